import { Eye, ShieldCheck, X } from "lucide-react";
import { api, type Schemas } from "../../api/client";
import { useAction } from "../../hooks/action";
import { usePagedList } from "../../hooks/pagedList";
import { usePeople } from "../../hooks/people";
import { useSearchState } from "../../hooks/url";
import { useFormat, useT } from "../../i18n/language";
import { IconButton } from "../../kit/Button";
import { Field } from "../../kit/Field";
import { FilterSelect } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { PersonPicker } from "../../kit/PersonPicker";
import { Row, Rows } from "../../kit/Rows";
import { EmptyState } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { RelativeTime } from "../../kit/Time";
import { refreshRisk, useMayManage } from "./data";
import { messages } from "./messages";
import { RowButton } from "./layout";
import { StatusBadge } from "./badges";

const statuses = ["open", "fraud", "fine"] as const;

/** The first few of some users, by name. */
export function Names({ ids, most }: { ids: string[]; most: number }) {
  const [t, shown] = [useT(messages), ids.slice(0, most)];
  const person = usePeople(shown);
  const names = shown.map((id) => person(id).name).join(", ");
  return ids.length > most ? `${names} ${t("more", { count: ids.length - most })}` : names;
}

export function Incidents() {
  const [t, format] = [useT(messages), useFormat()];
  const [{ status }, setSearch] = useSearchState({ status: ["", ...statuses], incident: "" });
  const list = usePagedList(["risk", "incidents", status], (cursor) =>
    api.GET("/risk/incidents", { params: { query: { status: status || undefined, cursor } } }),
  );
  const columns: Column<Schemas["RiskIncident"]>[] = [
    {
      header: t("incident"),
      cell: ({ id, kind, user_ids }) => (
        <>
          <RowButton onClick={() => setSearch({ incident: id })}>{t(`kind.${kind}`)}</RowButton>
          <p className="text-[13px] text-muted">
            <Names ids={user_ids} most={3} />
          </p>
        </>
      ),
    },
    { header: t("attempts"), className: "w-24 max-sm:hidden", cell: (row) => format.number(row.attempts) },
    {
      header: t("lastSeen"),
      className: "w-40 text-muted max-sm:hidden",
      cell: (row) => <RelativeTime time={row.last_at} />,
    },
    { header: t("status"), className: "w-32", cell: (row) => <StatusBadge {...row} /> },
  ];
  return (
    <div className="flex flex-col gap-4">
      <div className="flex">
        <FilterSelect
          label={t("status")}
          any={t("anyStatus")}
          choices={statuses}
          word={(value) => t(`status.${value}`)}
          value={status}
          onChange={(status) => setSearch({ status })}
        />
      </div>
      <PagedList
        list={list}
        empty={<EmptyState icon={ShieldCheck} title={t("noIncidents")} description={t("noIncidentsText")} />}
      >
        {(rows) => <Table label={t("tab.incidents")} rows={rows} columns={columns} />}
      </PagedList>
      <Watches />
    </div>
  );
}

function Watches() {
  const [t, format, mayManage] = [useT(messages), useFormat(), useMayManage()];
  const list = usePagedList(["risk", "watches"], (cursor) =>
    api.GET("/risk/watches", { params: { query: { cursor } } }),
  );
  const start = useAction((id: string) => api.PUT("/users/{id}/watch", { params: { path: { id } } }).then(refreshRisk));
  const end = useAction((id: string) =>
    api.DELETE("/users/{id}/watch", { params: { path: { id } } }).then(refreshRisk),
  );
  return (
    <Card title={t("watched")} description={t("watchedText")}>
      <div className="flex flex-col gap-4">
        <PagedList list={list} empty={null}>
          {(watches) => (
            <Rows>
              {watches.map(({ user_id, name, until }) => (
                <Row key={user_id} icon={Eye} title={name} detail={t("until", { date: format.dateTime(until) })}>
                  {mayManage && (
                    <IconButton label={t("stopWatching", { name })} icon={X} onClick={() => end.mutate(user_id)} />
                  )}
                </Row>
              ))}
            </Rows>
          )}
        </PagedList>
        {mayManage && (
          <Field label={t("watchSomeone")} className="max-w-xs">
            <PersonPicker label={t("watchSomeone")} value={null} onChange={(id) => id && start.mutate(id)} />
          </Field>
        )}
      </div>
    </Card>
  );
}
