import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { useState } from "react";
import { useTenant } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Loaded } from "../../kit/Loaded";
import { Page, PageHeader } from "../../kit/Page";
import { Tabs } from "../../kit/Tabs";
import { Accounts } from "./Accounts";
import { Dashboard } from "./Dashboard";
import { catalogQuery, type CatalogView } from "./data";
import { messages } from "./messages";
import { Payments } from "./Payments";
import { Plans } from "./Plans";

export default function SalesPage() {
  const [t, { platform }, catalog] = [useT(messages), useTenant(), useQuery(catalogQuery)];
  return (
    <Page>
      <PageHeader title={t("sales")} description={t(platform ? "toTenants" : "toUsers")}>
        <Button asChild>
          <Link to="/pricing">{t("pricingPage")}</Link>
        </Button>
      </PageHeader>
      <Loaded query={catalog}>{(view) => <Sections view={view} />}</Loaded>
    </Page>
  );
}

function Sections({ view }: { view: CatalogView }) {
  const t = useT(messages);
  const [{ tab }, setSearch] = useSearchState({ tab: ["", "overview", "accounts", "plans", "payments"] });
  const [first] = useState<typeof tab>(view.catalog.plans.length > 0 ? "overview" : "plans");
  return (
    <Tabs
      label={t("sales")}
      value={tab || first}
      onChange={(tab) => setSearch({ tab })}
      tabs={[
        { value: "overview", label: t("overview"), content: <Dashboard /> },
        { value: "accounts", label: t("accounts"), content: <Accounts view={view} /> },
        { value: "plans", label: t("plans"), content: <Plans view={view} /> },
        { value: "payments", label: t("payments"), content: <Payments catalog={view.catalog} /> },
      ]}
    />
  );
}
