import { useFormat, useT } from "../../i18n/language";
import { StatusBadge } from "../billing/Subscription";
import type { Tenant } from "./data";
import { messages } from "./messages";

export function Plan({ tenant: { billing } }: { tenant: Tenant }) {
  const [t, format] = [useT(messages), useFormat()];
  if (!billing?.plan) return <span className="text-muted">{t("noPlan")}</span>;
  const { plan_name, status, trial_end, paid_until } = billing;
  return (
    <>
      <p className="flex flex-wrap items-center gap-x-2">
        {plan_name}
        {status !== "active" && <StatusBadge status={status} />}
      </p>
      <p className="text-[13px] text-muted">
        {status === "trialing" && trial_end
          ? t("trialUntil", { date: format.date(trial_end) })
          : paid_until && t("paidUntil", { date: format.date(paid_until) })}
      </p>
    </>
  );
}
