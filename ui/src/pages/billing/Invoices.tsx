import { Printer } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { Schemas } from "../../api/client";
import { useFormat, useT } from "../../i18n/language";
import { Badge, type Tone } from "../../kit/Badge";
import { IconButton } from "../../kit/Button";
import { Dialog } from "../../kit/Dialog";
import { Table, type Column } from "../../kit/Table";
import type { Account, Names } from "./data";
import { messages } from "./messages";
import { useWording } from "./wording";

type Invoice = Schemas["BillingInvoice"];

const tones: Record<Invoice["status"], Tone> = {
  open: "warning",
  paid: "success",
  void: "neutral",
  uncollectible: "danger",
};

interface InvoicesProps {
  account: Account;
  names: Names;
  instructions?: string;
  /** What a seller can do with one of the manual provider's. */
  action?: (invoice: Invoice) => ReactNode;
}

export function Invoices({ account, names, instructions, action }: InvoicesProps) {
  const [t, format, wording] = [useT(messages), useFormat(), useWording()];
  const [opened, setOpened] = useState("");
  const shown = account.invoices.find(({ number }) => number === opened);
  const link = "text-left font-medium text-brand-ink hover:underline";
  const status = ({ status }: Invoice) => <Badge tone={tones[status]}>{t(`invoice.${status}`)}</Badge>;
  const columns: Column<Invoice>[] = [
    {
      header: t("invoice"),
      cell: ({ number, url }) =>
        url ? (
          <a href={url} target="_blank" rel="noreferrer" className={link}>
            {number}
          </a>
        ) : (
          <button type="button" className={link} onClick={() => setOpened(number)}>
            {number}
          </button>
        ),
    },
    { header: t("issued"), cell: ({ issued_at }) => format.date(issued_at), className: "max-sm:hidden" },
    { header: t("amount"), cell: ({ amount, currency }) => wording.money(amount, currency) },
    { header: t("state"), cell: status },
  ];
  const describe = ({ kind, name, quantity }: Schemas["BillingLine"]) =>
    kind === "usage"
      ? `${wording.quota(names.quotas.find((quota) => quota.name === name) ?? { name })} × ${format.number(quantity)}`
      : kind === "seats"
        ? `${name}, ${t("seats", { count: quantity })}`
        : kind === "credit"
          ? t("unusedTime", { plan: name })
          : name;
  return (
    <>
      <Table
        label={t("invoices")}
        rows={account.invoices.map((invoice) => ({ ...invoice, id: invoice.number }))}
        columns={columns}
      />
      {shown && (
        <Dialog
          title={`${t("invoice")} ${shown.number}`}
          description={t("issuedTo", { name: account.name, date: format.date(shown.issued_at) })}
          actions={<IconButton label={t("print")} icon={Printer} onClick={() => print()} className="print:hidden" />}
          className="print:fixed print:inset-0 print:max-w-none print:rounded-none print:border-0"
          onClose={() => setOpened("")}
        >
          <dl className="divide-y">
            {shown.lines?.map((line, index) => (
              <div key={index} className="flex justify-between gap-3 py-2">
                <dt className="wrap-anywhere">{describe(line)}</dt>
                <dd className="shrink-0 tabular-nums">{wording.money(line.amount, shown.currency)}</dd>
              </div>
            ))}
            <div className="flex justify-between gap-3 py-2 font-semibold">
              <dt className="flex items-center gap-2">
                {t("total")} {status(shown)}
              </dt>
              <dd className="tabular-nums">{wording.money(shown.amount, shown.currency)}</dd>
            </div>
          </dl>
          {shown.status === "open" && (
            <div className="mt-3 flex flex-col items-start gap-3 text-muted">
              {shown.due_at && <p>{t("dueBy", { date: format.date(shown.due_at) })}</p>}
              {instructions && <p className="wrap-anywhere whitespace-pre-line">{instructions}</p>}
              {action?.(shown)}
            </div>
          )}
        </Dialog>
      )}
    </>
  );
}
