import { useQuery, useQueryClient } from "@tanstack/react-query";
import { Link, Navigate } from "@tanstack/react-router";
import { CreditCard } from "lucide-react";
import { useEffect, useEffectEvent, useState } from "react";
import { api } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useCan, useTenant } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Loaded } from "../../kit/Loaded";
import { Card, Page, PageHeader } from "../../kit/Page";
import { Alert, EmptyState } from "../../kit/States";
import { Tabs } from "../../kit/Tabs";
import { ChangeDialog } from "./ChangeDialog";
import { billingKey, concerns, entitlementsQuery, interrupted, intervalFor, overviewQuery } from "./data";
import type { Entitlements, Interval, Overview, Payer, Plan } from "./data";
import { Invoices } from "./Invoices";
import { messages } from "./messages";
import { PlanCards } from "./PlanCards";
import { Subscription } from "./Subscription";
import { Usage } from "./Usage";

export default function BillingPage() {
  const [t, can, tenant] = [useT(messages), useCan(), useTenant()];
  const entitlements = useQuery(entitlementsQuery);
  const [search, setSearch] = useSearchState({ payer: "" });
  if (tenant.platform) return <Navigate to="/admin/sales" replace />;
  return (
    <Page>
      <PageHeader title={t("billing")} />
      <Loaded query={entitlements}>
        {(both) => {
          const tabs = (["workspace", "me"] as const)
            .filter((payer) => (payer === "me" ? concerns(both.me) : can("billing.pay")))
            .map((value) => ({
              value,
              label: t(`payer.${value}`),
              content: <Billing payer={value} entitlements={both[value]} />,
            }));
          const shown = tabs.find(({ value }) => value === search.payer) ?? tabs[0];
          if (!shown) return <EmptyState icon={CreditCard} title={t("nothingSold")} />;
          if (tabs.length === 1) return shown.content;
          return (
            <Tabs label={t("billing")} value={shown.value} onChange={(payer) => setSearch({ payer })} tabs={tabs} />
          );
        }}
      </Loaded>
    </Page>
  );
}

function Billing({ payer, entitlements }: { payer: Payer; entitlements: Entitlements }) {
  const [t, cache, overview] = [useT(messages), useQueryClient(), useQuery(overviewQuery(payer))];
  const [{ checkout, portal }, setSearch] = useSearchState({ checkout: "", portal: "" });
  const [changed, setChanged] = useState(false);

  // Whoever comes back from the provider may be ahead of its event.
  const refresh = useAction(async () => {
    await api.POST(`/billing/${payer}/refresh`);
    await cache.invalidateQueries(billingKey);
    setChanged(Boolean(checkout));
    setSearch({ checkout: "", portal: "" });
  });
  const onReturn = useEffectEvent(() => refresh.mutate());
  useEffect(() => {
    if (checkout || portal) onReturn();
  }, [checkout, portal]);

  const back = interrupted.get();
  return (
    <Loaded query={overview}>
      {(overview) => (
        <div className="flex flex-col gap-5">
          {changed && ["active", "trialing"].includes(overview.account.status) && (
            <Alert tone="success">
              {t("nowOn", { plan: overview.account.plan_name })}{" "}
              {back && (
                <Link to={back} onClick={interrupted.clear} className="font-medium underline">
                  {t("carryOn")}
                </Link>
              )}
            </Alert>
          )}
          <div className="grid gap-5 lg:grid-cols-2">
            <Subscription payer={payer} overview={overview} />
            <Card title={t("usage")}>
              <Usage entitlements={entitlements} />
            </Card>
          </div>
          {overview.pricing.plans.length > 0 && (
            <Plans payer={payer} overview={overview} onChanged={() => setChanged(true)} />
          )}
          {overview.account.invoices.length > 0 && (
            <section className="flex flex-col gap-3">
              <h2 className="text-[15px] font-semibold">{t("invoices")}</h2>
              <Invoices
                account={overview.account}
                names={overview.pricing}
                instructions={overview.payment_instructions}
              />
            </section>
          )}
        </div>
      )}
    </Loaded>
  );
}

function Plans({ payer, overview, onChanged }: { payer: Payer; overview: Overview; onChanged: () => void }) {
  const t = useT(messages);
  const { account, pricing } = overview;
  const own = account.subscription;
  const [search, setSearch] = useSearchState({ plan: "", interval: "" });
  const interval: Interval = (search.interval || own?.interval) === "year" ? "year" : "month";
  const chosen = pricing.plans.find(({ key }) => key === search.plan);
  // A trial that has no card yet, and a plan that was given, can still be subscribed to.
  const paying = own?.until && (own.status !== "trialing" || account.provider === "stripe");

  function action(plan: Plan, interval?: Interval) {
    const has = plan.key === (own?.plan ?? account.plan);
    if (!interval && (!plan.default || has || !own || own.ends_at)) return null;
    if (has && paying && interval === own.interval) return null;
    return (
      <Button variant={interval ? "primary" : "secondary"} onClick={() => setSearch({ plan: plan.key })}>
        <span className="truncate">
          {has && paying && interval ? t(`switchTo.${interval}`) : t("choose", { plan: plan.name })}
        </span>
      </Button>
    );
  }

  return (
    <section className="flex flex-col gap-3">
      <h2 className="text-[15px] font-semibold">{t("plans")}</h2>
      <PlanCards
        pricing={pricing}
        interval={interval}
        onInterval={(interval) => setSearch({ interval })}
        current={account.plan}
        trial={overview.trial}
        level={3}
        action={action}
      />
      {chosen && (
        <ChangeDialog
          payer={payer}
          overview={overview}
          plan={chosen}
          interval={intervalFor(chosen, interval)}
          onChanged={onChanged}
          onClose={() => setSearch({ plan: "" })}
        />
      )}
    </section>
  );
}
