import { Check } from "lucide-react";
import type { ReactNode } from "react";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { cn } from "../../kit/cn";
import { Segmented } from "../../kit/Segmented";
import { intervalFor, intervalsOf, type Interval, type Plan, type Pricing } from "./data";
import { messages } from "./messages";
import { useWording } from "./wording";

interface PlanCardsProps {
  pricing: Pricing;
  interval: Interval;
  onInterval: (interval: Interval) => void;
  /** The key of the reader's plan. */
  current?: string;
  /** Whether the reader can still have a trial. */
  trial?: boolean;
  level?: 2 | 3;
  action: (plan: Plan, interval?: Interval) => ReactNode;
}

export function PlanCards({ pricing, interval, onInterval, current, trial = true, level = 2, action }: PlanCardsProps) {
  const [t, wording] = [useT(messages), useWording()];
  const Heading = `h${level}` as const;
  // What any plan limits is shown for all, so that they can be compared.
  const quotas = pricing.quotas.filter(({ name }) =>
    pricing.plans.some((plan) => name in { ...plan.limits, ...plan.metered }),
  );
  return (
    <div className="flex flex-col gap-4">
      {new Set(pricing.plans.flatMap(intervalsOf)).size > 1 && (
        <Segmented
          label={t("interval")}
          value={interval}
          onChange={onInterval}
          options={(["month", "year"] as const).map((value) => ({ value, label: t(`by.${value}`) }))}
          className={level === 2 ? "self-center" : "self-start"}
        />
      )}
      <ul className="grid grid-cols-[repeat(auto-fit,minmax(min(15rem,100%),1fr))] gap-4">
        {pricing.plans.map((plan) => (
          <li
            key={plan.key}
            aria-current={plan.key === current || undefined}
            className={cn(
              "row-span-4 mx-auto grid w-full max-w-md grid-rows-subgrid gap-4 rounded-xl border bg-surface p-5 wrap-anywhere shadow-xs",
              plan.key === current && "border-brand ring-1 ring-brand",
            )}
          >
            <div>
              <div className="flex flex-wrap items-center justify-between gap-2">
                <Heading className="text-base font-semibold">{plan.name}</Heading>
                {plan.key === current && <Badge tone="brand">{t("current")}</Badge>}
              </div>
              <p className="mt-1 text-muted">{plan.description}</p>
            </div>
            <Price plan={plan} interval={intervalFor(plan, interval)} trial={trial} />
            <dl className="flex flex-col gap-2 border-t pt-4 empty:hidden">
              {quotas.map((quota) => {
                const [limit, price] = [plan.limits?.[quota.name], plan.metered?.[quota.name]];
                const parts = [
                  limit !== undefined && wording.limit(quota, limit),
                  price !== undefined && t("each", { price: wording.money(price, plan.currency) }),
                ].filter(Boolean);
                return (
                  <div key={quota.name} className="flex justify-between gap-3">
                    <dt className="text-muted">{wording.quota(quota)}</dt>
                    <dd className="text-right font-medium">{parts.join(", ") || t("unlimited")}</dd>
                  </div>
                );
              })}
              {pricing.features
                .filter(({ name }) => plan.features?.includes(name))
                .map((feature) => (
                  <div key={feature.name} className="flex justify-between gap-3">
                    <dt className="text-muted">{wording.feature(feature)}</dt>
                    <dd>
                      <Check role="img" aria-hidden={false} aria-label={t("included")} className="text-success" />
                    </dd>
                  </div>
                ))}
            </dl>
            <div className="row-start-4 grid items-end">{action(plan, intervalFor(plan, interval))}</div>
          </li>
        ))}
      </ul>
    </div>
  );
}

function Price({ plan, interval, trial }: { plan: Plan; interval?: Interval; trial: boolean }) {
  const [t, { money }] = [useT(messages), useWording()];
  const large = "text-2xl font-semibold tracking-tight text-ink";
  if (!interval) return <p className={large}>{t(plan.default ? "noCharge" : "onRequest")}</p>;
  const [base = 0, seat = 0] = [plan.price?.[interval], plan.seat_price?.[interval]];
  const monthly = (plan.price?.month ?? 0) + (plan.seat_price?.month ?? 0);
  const saving = interval === "year" && monthly ? Math.floor(100 - ((base + seat) * 100) / (monthly * 12)) : 0;
  return (
    <div className="text-muted">
      <p>
        <span className={large}>{money(base || seat, plan.currency)}</span>{" "}
        {t(!base && seat ? `perSeat.${interval}` : `per.${interval}`)}
      </p>
      {base > 0 && seat > 0 && <p>{`+ ${money(seat, plan.currency)} ${t(`perSeat.${interval}`)}`}</p>}
      <p className="mt-1.5 flex flex-wrap gap-1.5 empty:hidden">
        {saving > 0 && <Badge tone="success">{t("saving", { percent: saving })}</Badge>}
        {trial && plan.trial_days ? <Badge>{t("trialDays", { count: plan.trial_days })}</Badge> : null}
      </p>
    </div>
  );
}
