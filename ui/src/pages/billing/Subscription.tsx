import { useQueryClient } from "@tanstack/react-query";
import { CreditCard } from "lucide-react";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useFormat, useT } from "../../i18n/language";
import { Badge, type Tone } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { FormDialog } from "../../kit/Dialog";
import { Card } from "../../kit/Page";
import { Alert } from "../../kit/States";
import { toast } from "../../kit/Toast";
import { billingKey, type Account, type Overview, type Payer } from "./data";
import { messages } from "./messages";
import { useWording } from "./wording";

const tones: Partial<Record<Account["status"], Tone>> = {
  trialing: "brand",
  active: "success",
  past_due: "warning",
  restricted: "danger",
};

export function StatusBadge({ status }: { status: Account["status"] }) {
  return <Badge tone={tones[status]}>{useT(messages)(`status.${status}`)}</Badge>;
}

/** The plan, its price, and what happens next. */
export function Summary({ account }: { account: Account }) {
  const [t, format, { money }] = [useT(messages), useFormat(), useWording()];
  const own = account.subscription;
  const date = own?.until ? format.date(own.until) : "";
  const next = () => {
    if (account.restricted) return t("next.restricted");
    if (!own?.until) return account.plan ? (account.status === "active" ? t("next.given") : "") : t("next.none");
    if (account.grace_end) return t("next.overdue", { date: format.date(account.grace_end) });
    if (own.status === "paused") return t("next.paused", { plan: own.name });
    if (own.ends_at) return t("next.ends", { date: format.date(own.ends_at) });
    if (own.pausing) return t("next.pauses", { date });
    if (own.next)
      return t("next.changes", {
        date,
        plan: own.next.name,
        by: t(own.next.interval === "year" ? "by.year" : "by.month").toLowerCase(),
      });
    if (own.status === "trialing") return t("next.trial", { date });
    return t(account.provider === "stripe" ? "next.renews" : "next.paid", { date });
  };
  const total = own?.until && own.status !== "paused" ? own.base + own.per_seat * own.seats : 0;
  return (
    <div className="flex flex-col gap-1">
      <p className="flex flex-wrap items-center gap-x-2.5 text-xl font-semibold tracking-tight wrap-anywhere">
        {account.plan_name || t("noPlan")}
        {account.status !== "none" && account.status !== "free" && <StatusBadge status={account.status} />}
      </p>
      {own && total > 0 && (
        <p>
          {money(total, own.currency)} {t(own.interval === "year" ? "per.year" : "per.month")}
          {own.per_seat > 0 && ` · ${t("seats", { count: own.seats })}`}
        </p>
      )}
      <p className="text-muted empty:hidden">{next()}</p>
    </div>
  );
}

export function Subscription({ payer, overview }: { payer: Payer; overview: Overview }) {
  const [t, format, cache] = [useT(messages), useFormat(), useQueryClient()];
  const [asking, setAsking] = useState<"cancel" | "pause">();
  const { account } = overview;
  const own = account.subscription;

  async function act(action: "cancel" | "pause" | "resume") {
    const { result } = await unwrap(api.POST(`/billing/${payer}/${action}`));
    await cache.invalidateQueries(billingKey);
    if (result === "pending") toast.success(t("pending"));
  }
  const resume = useAction(() => act("resume"));
  const portal = useAction(async () => location.assign((await unwrap(api.POST(`/billing/${payer}/portal`))).url));

  const behind = own?.status === "past_due" || own?.status === "paused";
  const scheduled = own?.ends_at ?? (own?.pausing || own?.next);
  const unpaid =
    (account.awaiting ?? own?.status === "past_due") && account.invoices.find(({ status }) => status === "open");
  return (
    <Card title={t("subscription")} description={overview.simulated ? t("simulated") : undefined}>
      <div className="flex flex-col gap-4">
        <Summary account={account} />
        {unpaid && (
          <Alert tone="warning">
            {account.awaiting &&
              `${t(unpaid.url ? "awaitingCard" : "awaitingInvoice", { plan: account.awaiting.name })} `}
            {unpaid.url ? (
              <a href={unpaid.url} target="_blank" rel="noreferrer" className="font-medium underline">
                {t("payInvoice", { number: unpaid.number })}
              </a>
            ) : (
              <span className="whitespace-pre-line">
                {t("quoteNumber", { number: unpaid.number })} {overview.payment_instructions}
              </span>
            )}
          </Alert>
        )}
        <div className="flex flex-wrap gap-2 empty:hidden">
          {(account.awaiting ?? scheduled ?? own?.status === "paused") &&
            !(account.awaiting && own?.status === "paused") && (
              <Button
                variant={account.awaiting ? "secondary" : "primary"}
                busy={resume.isPending}
                onClick={() => resume.mutate()}
              >
                {account.awaiting ? t("dropOrder") : scheduled ? t("keep", { plan: own?.name ?? "" }) : t("reactivate")}
              </Button>
            )}
          {overview.portal && (
            <Button icon={CreditCard} busy={portal.isPending} onClick={() => portal.mutate()}>
              {t("paymentMethod")}
            </Button>
          )}
          {own?.until && own.status === "active" && !own.pausing && !own.ends_at && (
            <Button onClick={() => setAsking("pause")}>{t("pause")}</Button>
          )}
          {own?.until && !own.ends_at && <Button onClick={() => setAsking("cancel")}>{t("cancelSubscription")}</Button>}
        </div>
      </div>
      {asking && own?.until && (
        <FormDialog
          danger={asking === "cancel"}
          title={t(`${asking}.title`, { plan: own.name })}
          description={behind ? t("cancel.now") : t(`${asking}.text`, { date: format.date(own.until) })}
          action={t(asking === "cancel" ? "cancelSubscription" : "pause")}
          dismiss={t("keepPlan")}
          onSubmit={() => act(asking)}
          onClose={() => setAsking(undefined)}
        />
      )}
    </Card>
  );
}
