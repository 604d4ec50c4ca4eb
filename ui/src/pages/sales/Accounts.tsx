import { UsersRound } from "lucide-react";
import { api } from "../../api/client";
import { usePagedList } from "../../hooks/pagedList";
import { useTenant } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { FilterSelect, SearchInput } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { EmptyState, NoMatches } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import type { Account } from "../billing/data";
import { messages as billing } from "../billing/messages";
import { StatusBadge } from "../billing/Subscription";
import { AccountSheet } from "./AccountSheet";
import type { CatalogView } from "./data";
import { messages } from "./messages";

const statuses = ["trialing", "active", "overdue", "paused", "free", "closed"] as const;

export function Accounts({ view }: { view: CatalogView }) {
  const [t, tBilling, format, { platform }] = [useT(messages), useT(billing), useFormat(), useTenant()];
  const [{ q, status, account }, setSearch] = useSearchState({ q: "", status: ["", ...statuses], account: "" });
  const list = usePagedList(["billing", "accounts", q, status], (cursor) =>
    api.GET("/billing/accounts", { params: { query: { q, status: status || undefined, cursor } } }),
  );
  const columns: Column<Account>[] = [
    {
      header: t("account"),
      cell: ({ id, name, handle }) => (
        <button
          type="button"
          className="text-left after:absolute after:inset-0"
          onClick={() => setSearch({ account: id })}
        >
          <span className="block font-medium">{name || t("gone")}</span>
          <span className="text-[13px] text-muted">{handle}</span>
        </button>
      ),
    },
    { header: t("plan"), cell: ({ plan_name }) => plan_name || "—", className: "max-sm:hidden" },
    {
      header: tBilling("state"),
      cell: ({ status, invoices }) => (
        <span className="flex flex-wrap gap-1">
          <StatusBadge status={status} />
          {invoices.length > 0 && <Badge tone="warning">{t("openInvoice")}</Badge>}
        </span>
      ),
    },
    {
      header: t("until"),
      cell: ({ subscription }) => (subscription?.until ? format.date(subscription.until) : "—"),
      className: "w-40 max-md:hidden",
    },
  ];
  const hint = t(platform ? "findTenant" : "findUser");
  return (
    <div className="flex flex-col gap-4">
      <div className="flex flex-wrap gap-2">
        <SearchInput label={t("search")} value={q} onChange={(q) => setSearch({ q })} className="grow sm:max-w-72" />
        <FilterSelect
          label={tBilling("state")}
          any={t("anyStatus")}
          choices={statuses}
          word={(status) => tBilling(`status.${status === "overdue" ? "past_due" : status}`)}
          value={status}
          onChange={(status) => setSearch({ status })}
        />
      </div>
      <PagedList
        list={list}
        empty={
          q || status ? (
            <NoMatches onClear={() => setSearch({ q: "", status: "" })} />
          ) : (
            <EmptyState icon={UsersRound} title={t("noAccounts")} />
          )
        }
      >
        {(rows) => <Table label={t("accounts")} rows={rows} columns={columns} />}
      </PagedList>
      <p className="text-center text-muted">{hint}</p>
      {account && <AccountSheet id={account} view={view} onClose={() => setSearch({ account: "" })} />}
    </div>
  );
}
