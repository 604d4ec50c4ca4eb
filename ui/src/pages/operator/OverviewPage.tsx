import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { api, unwrap } from "../../api/client";
import { useMe } from "../../hooks/session";
import { useFormat, useT } from "../../i18n/language";
import { Totals } from "../../kit/Facts";
import { Loaded } from "../../kit/Loaded";
import { Page, PageHeader } from "../../kit/Page";
import { Alert } from "../../kit/States";
import { Checklist } from "../home/Checklist";
import { backupsQuery, migrationsQuery } from "./data";
import { messages } from "./messages";
import { names } from "./names";
import { Activity } from "./parts";

export default function OverviewPage() {
  const [t, tName, format, me] = [useT(messages), useT(names), useFormat(), useMe()];
  const overview = useQuery({
    queryKey: ["operator", "overview"],
    queryFn: () => unwrap(api.GET("/operator/overview")),
  });
  return (
    <Page>
      <PageHeader title={tName("overview")} description={t("overviewText")} />
      <Loaded query={overview}>
        {({ tenants, users, bytes, days }) => (
          <>
            <Warnings />
            <Totals
              totals={[
                [tName("tenants"), format.number(tenants)],
                [t("users"), format.number(users)],
                [t("size"), format.bytes(bytes)],
              ]}
            />
            {me.checklist && <Checklist />}
            <Activity days={days} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Warnings() {
  const [t, backups, migrations] = [useT(messages), useQuery(backupsQuery).data, useQuery(migrationsQuery).data];
  const warnings = [
    { tab: "migrations", text: migrations?.behind ? t("behindCount", { count: migrations.behind }) : "" },
    { tab: "backups", text: backups?.place === "" ? t("noBackups") : "" },
    { tab: "backups", text: backups?.last_run?.failure ? t("backupFailed") : "" },
  ].filter(({ text }) => text);
  return warnings.map(({ tab, text }) => (
    <Alert key={text} tone="warning">
      <Link to="/operator/system" search={{ tab }} className="underline">
        {text}
      </Link>
    </Alert>
  ));
}
