import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { Tags } from "lucide-react";
import { meQuery, useTenant } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Loaded } from "../../kit/Loaded";
import { useTitle } from "../../kit/Page";
import { EmptyState } from "../../kit/States";
import { Appearance } from "../../shell/Appearance";
import { BrandMark } from "../../kit/BrandMark";
import { overviewQuery, pricingQuery, type Interval, type Plan } from "./data";
import { messages } from "./messages";
import { PlanCards } from "./PlanCards";

/** What this host sells: the platform's plans for tenants, or a tenant's for its users. */
export default function PricingPage() {
  const [t, tenant, pricing] = [useT(messages), useTenant(), useQuery(pricingQuery)];
  // For a stranger, each asking is a refusal, which the browser logs as an error.
  const me = useQuery({ ...meQuery, retryOnMount: false }).data;
  const [{ interval }, setSearch] = useSearchState({ interval: ["month", "year"] });
  const own = useQuery({ ...overviewQuery("me"), enabled: Boolean(me) && !tenant.platform }).data;
  useTitle(t("pricing"));

  function action(plan: Plan, interval?: Interval) {
    if (plan.key === own?.account.plan || (!interval && !plan.default)) return null;
    if (tenant.platform && !pricing.data?.sign_up) return null;
    const search = { plan: plan.key, interval };
    return (
      <Button asChild variant={interval ? "primary" : "secondary"}>
        {tenant.platform ? (
          <Link to="/pricing/start" search={search}>
            {interval && plan.trial_days ? t("startTrial") : t("getStarted")}
          </Link>
        ) : (
          <Link to="/billing" search={interval ? { payer: "me", ...search } : { payer: "me" }}>
            {t("choose", { plan: plan.name })}
          </Link>
        )}
      </Button>
    );
  }

  return (
    <div className="flex min-h-dvh flex-col bg-[radial-gradient(60rem_28rem_at_50%_-8rem,var(--color-brand-soft),transparent)]">
      <header className="mx-auto flex w-full max-w-5xl items-center gap-2.5 p-4">
        <BrandMark brand={tenant.brand} />
        <span className="grow truncate font-semibold">{tenant.brand.name}</span>
        <Button asChild>
          <Link to={me ? "/" : "/sign-in"}>{t(me ? "openWorkspace" : "signIn")}</Link>
        </Button>
      </header>
      <main className="mx-auto flex w-full max-w-5xl grow flex-col gap-6 px-4 py-8">
        <h1 className="text-center text-3xl font-semibold tracking-tight">{t("pricing")}</h1>
        <Loaded query={pricing}>
          {(pricing) =>
            pricing.plans.length === 0 ? (
              <EmptyState icon={Tags} title={t("nothingSold")} />
            ) : (
              <PlanCards
                pricing={pricing}
                interval={interval}
                onInterval={(interval) => setSearch({ interval })}
                current={own?.account.plan}
                trial={own?.trial}
                action={action}
              />
            )
          }
        </Loaded>
      </main>
      <footer className="flex justify-center p-4">
        <Appearance />
      </footer>
    </div>
  );
}
