import { useCan } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Page, PageHeader } from "../../kit/Page";
import { Tabs } from "../../kit/Tabs";
import { messages as shell } from "../../shell/messages";
import { History, Mandates } from "./History";
import { messages } from "./messages";
import { Report } from "./Report";
import { Settings } from "./Settings";

export default function OperationsPage() {
  const [t, tShell, can] = [useT(messages), useT(shell), useCan()];
  const [{ tab }, go] = useSearchState({ tab: ["history", "mandates", "report", "settings"] });
  const tabs = (
    [
      { value: "history", content: <History />, shown: true },
      { value: "mandates", content: <Mandates />, shown: true },
      { value: "report", content: <Report />, shown: can("operations.read") },
      { value: "settings", content: <Settings />, shown: can("operations.read") && can("operations.manage") },
    ] as const
  ).filter(({ shown }) => shown);
  return (
    <Page>
      <PageHeader title={tShell("operations")} description={tShell("operations.about")} />
      <Tabs
        label={tShell("operations")}
        value={tabs.some(({ value }) => value === tab) ? tab : "history"}
        onChange={(tab) => go({ tab })}
        tabs={tabs.map(({ value, content }) => ({ value, content, label: t(`tab.${value}`) }))}
      />
    </Page>
  );
}
