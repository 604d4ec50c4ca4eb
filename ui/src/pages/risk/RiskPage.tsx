import { useT } from "../../i18n/language";
import { Page, PageHeader } from "../../kit/Page";
import { Tabs } from "../../kit/Tabs";
import { messages as shell } from "../../shell/messages";
import { usePlace } from "./data";
import { Decisions } from "./Decisions";
import { DecisionSheet } from "./DecisionSheet";
import { Incidents } from "./Incidents";
import { IncidentSheet } from "./IncidentSheet";
import { messages } from "./messages";
import { Models } from "./Models";
import { Overview } from "./Overview";
import { Credit } from "./Credit";
import { Policy } from "./Policy";

export default function RiskPage() {
  const [t, tShell] = [useT(messages), useT(shell)];
  const [{ tab, decision, incident }, go] = usePlace();
  return (
    <Page>
      <PageHeader title={tShell("risk")} description={tShell("risk.about")} />
      <Tabs
        label={tShell("risk")}
        value={tab}
        onChange={(tab) => go({ tab })}
        tabs={[
          { value: "overview", label: t("tab.overview"), content: <Overview /> },
          { value: "decisions", label: t("tab.decisions"), content: <Decisions /> },
          { value: "incidents", label: t("tab.incidents"), content: <Incidents /> },
          { value: "policy", label: t("tab.policy"), content: <Policy /> },
          { value: "models", label: t("tab.models"), content: <Models /> },
        ]}
      />
      <Credit />
      {incident && !decision && <IncidentSheet id={incident} onClose={() => go({ incident: "" })} />}
      {decision && <DecisionSheet id={decision} onClose={() => go({ decision: "" })} />}
    </Page>
  );
}
