import { useQuery } from "@tanstack/react-query";
import { api, unwrap } from "../../api/client";
import { usePagedList } from "../../hooks/pagedList";
import { useFormat, useT } from "../../i18n/language";
import { Facts } from "../../kit/Facts";
import { Sheet } from "../../kit/Dialog";
import { Loaded, PagedList } from "../../kit/Loaded";
import { DecisionTable } from "./Decisions";
import { Names } from "./Incidents";
import { messages } from "./messages";
import { Section } from "./layout";
import { StatusBadge } from "./badges";
import { VerdictButtons } from "./VerdictButtons";

export function IncidentSheet({ id, onClose }: { id: string; onClose: () => void }) {
  const [t, format] = [useT(messages), useFormat()];
  const params = { path: { id } };
  const query = useQuery({
    queryKey: ["risk", "incident", id],
    queryFn: () => unwrap(api.GET("/risk/incidents/{id}", { params })),
  });
  const decisions = usePagedList(["risk", "incident", id, "decisions"], (cursor) =>
    api.GET("/risk/decisions", { params: { query: { incident_id: id, cursor } } }),
  );
  return (
    <Sheet title={t(query.data ? `kind.${query.data.kind}` : "incident")} onClose={onClose}>
      <Loaded query={query}>
        {(incident) => (
          <div className="flex flex-col gap-5">
            <Facts
              facts={[
                [t("status"), <StatusBadge key="status" {...incident} />],
                [t("began"), format.dateTime(incident.created_at)],
                [t("lastSeen"), format.dateTime(incident.last_at)],
                [t("attempts"), format.number(incident.attempts)],
                [t("addresses"), incident.addresses.join(", ")],
                [t("accounts"), incident.user_ids.length > 0 && <Names ids={incident.user_ids} most={30} />],
              ]}
            />
            <div className="flex flex-wrap gap-2 empty:hidden">
              <VerdictButtons
                verdict={incident.status}
                pronounce={(verdict) => api.PUT("/risk/incidents/{id}/verdict", { params, body: { verdict } })}
              />
            </div>
            <PagedList list={decisions} empty={null}>
              {(rows) => (
                <Section title={t("rightPasswords")}>
                  <DecisionTable rows={rows} narrow />
                </Section>
              )}
            </PagedList>
          </div>
        )}
      </Loaded>
    </Sheet>
  );
}
