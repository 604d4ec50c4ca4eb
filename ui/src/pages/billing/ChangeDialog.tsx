import { useQuery, useQueryClient } from "@tanstack/react-query";
import { api, unwrap, type Schemas } from "../../api/client";
import { common } from "../../i18n/common";
import { useErrorText } from "../../i18n/explain";
import { useFormat, useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Dialog } from "../../kit/Dialog";
import { Form, SubmitButton } from "../../kit/Form";
import { Alert, Loading, Skeleton } from "../../kit/States";
import { toast } from "../../kit/Toast";
import { billingKey, type Interval, type Overview, type Payer, type Plan } from "./data";
import { messages } from "./messages";
import { useWording } from "./wording";

interface ChangeDialogProps {
  payer: Payer;
  overview: Overview;
  plan: Plan;
  interval?: Interval;
  /** Called when the new plan is in force. */
  onChanged: () => void;
  onClose: () => void;
}

/** Says what a plan will cost and when it will begin, and then asks for exactly that. */
export function ChangeDialog({ payer, overview, plan, interval, onChanged, onClose }: ChangeDialogProps) {
  const [t, tCommon, format, { money }] = [useT(messages), useT(common), useFormat(), useWording()];
  const [cache, errorText] = [useQueryClient(), useErrorText()];
  const choice = { plan: plan.key, interval };
  const { data: quote, error } = useQuery({
    queryKey: ["quote", payer, choice],
    queryFn: () => unwrap(api.POST(`/billing/${payer}/preview`, { body: choice })),
    gcTime: 0,
    staleTime: Infinity,
  });

  async function confirm(quote: Schemas["BillingQuote"]) {
    const outcome = await unwrap(api.POST(`/billing/${payer}/checkout`, { body: { ...choice, at: quote.at } }));
    if (outcome.url && quote.kind === "checkout") return location.assign(outcome.url);
    await cache.invalidateQueries(billingKey);
    if (outcome.result === "pending") toast.success(t("pending"));
    if (outcome.result === "done" && outcome.account.plan === plan.key) onChanged();
    onClose();
    scrollTo({ top: 0 });
  }

  const byCard = overview.provider === "stripe";
  function details(quote: Schemas["BillingQuote"]) {
    const rows: [string, string][] = [];
    if (quote.trial_end) rows.push([t("freeUntil"), format.date(quote.trial_end)]);
    else if (quote.begins) rows.push([t("begins"), format.date(quote.begins)]);
    if (quote.kind === "checkout" || quote.kind === "upgrade")
      rows.push([t("dueNow"), money(quote.amount_due, quote.currency)]);
    if (interval) rows.push([t("then"), `${money(quote.recurring, quote.currency)} ${t(`per.${interval}`)}`]);
    const startsTrial = quote.trial_end && !overview.account.subscription?.until;
    const kind = quote.kind === "checkout" && !byCard ? (startsTrial ? "trial" : "invoice") : quote.kind;
    return (
      <Form onSubmit={() => confirm(quote)}>
        <dl className="divide-y rounded-lg border empty:hidden">
          {rows.map(([name, value]) => (
            <div key={name} className="flex justify-between gap-3 px-3 py-2.5">
              <dt className="text-muted">{name}</dt>
              <dd className="font-medium">{value}</dd>
            </div>
          ))}
        </dl>
        <p className="text-muted">{t(`change.${kind === "upgrade" && !byCard ? "upgradeByInvoice" : kind}`)}</p>
        <div className="flex flex-wrap justify-end gap-2">
          <Button onClick={onClose}>{tCommon("cancel")}</Button>
          <SubmitButton>{t(`confirm.${kind}`)}</SubmitButton>
        </div>
      </Form>
    );
  }

  return (
    <Dialog title={t("choose", { plan: plan.name })} onClose={onClose}>
      {quote ? (
        details(quote)
      ) : error ? (
        <Alert tone="danger">{errorText(error)}</Alert>
      ) : (
        <Loading>
          <Skeleton className="h-40" />
        </Loading>
      )}
    </Dialog>
  );
}
