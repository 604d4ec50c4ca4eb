import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Page, PageHeader } from "../../kit/Page";
import { Tabs } from "../../kit/Tabs";
import { Backups } from "./Backups";
import { Clusters } from "./Clusters";
import { Jobs } from "./Jobs";
import { messages } from "./messages";
import { names } from "./names";
import { Migrations } from "./Migrations";
import { Nodes } from "./Nodes";

const tabs = ["backups", "jobs", "migrations", "clusters", "nodes"] as const;
const contents = {
  backups: <Backups />,
  jobs: <Jobs />,
  migrations: <Migrations />,
  clusters: <Clusters />,
  nodes: <Nodes />,
};

export default function SystemPage() {
  const [t, tName] = [useT(messages), useT(names)];
  const [{ tab }, setSearch] = useSearchState({ tab: tabs });
  return (
    <Page>
      <PageHeader title={tName("system")} description={t("systemText")} />
      <Tabs
        label={tName("system")}
        value={tab}
        onChange={(tab) => setSearch({ tab })}
        tabs={tabs.map((value) => ({
          value,
          label: t(value),
          content: <div className="flex flex-col gap-4">{contents[value]}</div>,
        }))}
      />
    </Page>
  );
}
