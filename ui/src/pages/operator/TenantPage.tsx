import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { api, unwrap } from "../../api/client";
import { useCan } from "../../hooks/session";
import { usePathParam } from "../../hooks/url";
import { useFormat, useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Facts, Totals } from "../../kit/Facts";
import { Loaded } from "../../kit/Loaded";
import { BackLink, Card, Page, PageHeader } from "../../kit/Page";
import { Alert } from "../../kit/States";
import { Usage } from "../billing/Usage";
import type { Tenant } from "./data";
import { messages } from "./messages";
import { names } from "./names";
import { Moves } from "./Moves";
import { Activity, Status, usePlace } from "./parts";
import { Plan } from "./Plan";
import { TenantActions } from "./TenantActions";

export default function TenantPage() {
  const id = usePathParam("id");
  const tenant = useQuery({
    queryKey: ["operator", "tenant", id],
    queryFn: () => unwrap(api.GET("/operator/tenants/{id}", { params: { path: { id } } })),
    refetchInterval: ({ state }) => (state.data?.move ? 700 : 15_000),
  });
  return (
    <Page>
      <Loaded query={tenant}>{(tenant) => <Details tenant={tenant} />}</Loaded>
    </Page>
  );
}

function Details({ tenant }: { tenant: Tenant }) {
  const [t, tName, format, place, can] = [useT(messages), useT(names), useFormat(), usePlace(), useCan()];
  const readable =
    ["active", "blocked"].includes(tenant.status) && tenant.migrations === "current" && !tenant.key_error;
  const usage = useQuery({
    // Measuring reads all of a tenant's rows, so it is not repeated after each change.
    queryKey: ["usage", tenant.id],
    queryFn: () => unwrap(api.GET("/operator/tenants/{id}/usage", { params: { path: { id: tenant.id } } })),
    enabled: readable,
    refetchOnWindowFocus: false,
  });
  const { data: entitlements } = useQuery({
    queryKey: ["billing", "account", tenant.id, "entitlements"],
    queryFn: () => unwrap(api.GET("/billing/accounts/{id}/entitlements", { params: { path: { id: tenant.id } } })),
    enabled: readable && can("billing.sell"),
  });
  const { version, service } = tenant.keys;
  return (
    <>
      <PageHeader
        title={tenant.name}
        badge={<Status tenant={tenant} />}
        back={<BackLink to="/operator/tenants">{tName("tenants")}</BackLink>}
        description={
          <a href={tenant.url} target="_blank" rel="noreferrer" className="hover:underline">
            {tenant.url}
          </a>
        }
      >
        <TenantActions tenant={tenant} />
      </PageHeader>
      {tenant.purge_at && <Alert tone="warning">{t("purgeAt", { date: format.date(tenant.purge_at) })}</Alert>}
      {tenant.migration_error && <Alert tone="danger">{tenant.migration_error}</Alert>}
      {tenant.key_error && <Alert tone="danger">{t("lockedText", { cause: tenant.key_error })}</Alert>}
      <Moves tenant={tenant} />
      {readable && (
        <Loaded query={usage}>
          {({ users, rows, bytes, days }) => (
            <>
              <Totals
                totals={[
                  [t("users"), format.number(users)],
                  [t("rows"), format.number(rows)],
                  [t("size"), format.bytes(bytes)],
                ]}
              />
              <Activity days={days} />
            </>
          )}
        </Loaded>
      )}
      <div className="grid items-start gap-4 sm:grid-cols-2">
        <Card title={t("details")}>
          <Facts
            facts={[
              [t("tier"), place(tenant)],
              [
                t("placement"),
                <code key="placement" className="text-[13px]">
                  {tenant.placement}
                </code>,
              ],
              [t("dataKey"), t("keyVersion", { version }) + (service ? ` · ${service.url}` : "")],
              [t("created"), format.dateTime(tenant.created_at)],
              [
                "ID",
                <code key="id" className="text-[13px]">
                  {tenant.id}
                </code>,
              ],
            ]}
          />
        </Card>
        <Card title={t("plan")}>
          <div className="flex flex-col gap-4">
            <div>
              <Plan tenant={tenant} />
            </div>
            {entitlements && <Usage entitlements={entitlements} />}
            {can("billing.sell") && (
              <Button asChild className="self-start">
                <Link to="/admin/sales" search={{ tab: "accounts", account: tenant.id }}>
                  {t("openAccount")}
                </Link>
              </Button>
            )}
          </div>
        </Card>
      </div>
    </>
  );
}
