import { Inbox } from "lucide-react";
import { api, type Schemas } from "../../api/client";
import { usePagedList } from "../../hooks/pagedList";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { FilterSelect, SearchInput } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { EmptyState, NoMatches } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { RelativeTime } from "../../kit/Time";
import { useNames } from "./data";
import { messages } from "./messages";

type Entry = Schemas["MessagesEntry"];

const statuses = ["sent", "queued", "failed", "refused", "expired"] as const;
const tones = { sent: "success", queued: "neutral", failed: "danger", refused: "warning", expired: "warning" } as const;

export function Outcome({ entry: { status, reason, used_at, attempts } }: { entry: Entry }) {
  const [t, names] = [useT(messages), useNames()];
  return (
    <div className="text-[13px] wrap-anywhere">
      <p className="mb-0.5 flex flex-wrap items-center gap-1.5">
        <Badge tone={tones[status]}>{t(`status.${status}`)}</Badge>
        {used_at && <Badge>{t("codeUsed")}</Badge>}
        {reason && names.reason(reason)}
      </p>
      {attempts.map(({ gateway_id, gateway, error, took_ms }, index) => (
        <p key={index} className="text-muted">
          {names.gateway(gateway_id, gateway)}: {error ?? t("ms", { ms: took_ms })}
        </p>
      ))}
    </div>
  );
}

export function Log() {
  const [t, names] = [useT(messages), useNames()];
  const [{ q, status }, setSearch] = useSearchState({ q: "", status: ["", ...statuses] });
  const list = usePagedList(["messages", "log", q, status], (cursor) =>
    api.GET("/messages", { params: { query: { q, status: status || undefined, cursor } } }),
  );
  const columns: Column<Entry>[] = [
    {
      header: t("to"),
      cell: ({ to, channel, purpose }) => (
        <>
          <p className="font-medium">{to}</p>
          <p className="text-[13px] text-muted">{`${t(channel)} · ${names.purpose(purpose)}`}</p>
        </>
      ),
    },
    { header: t("status"), cell: (entry) => <Outcome entry={entry} /> },
    {
      header: t("time"),
      className: "w-40 text-muted max-sm:hidden",
      cell: (e) => <RelativeTime time={e.created_at} />,
    },
  ];
  const empty =
    q || status ? (
      <NoMatches onClear={() => setSearch({ q: "", status: "" })} />
    ) : (
      <EmptyState icon={Inbox} title={t("nothing")} description={t("logText")} />
    );
  return (
    <div className="flex flex-col gap-4">
      <div className="flex flex-wrap gap-2">
        <SearchInput label={t("search")} value={q} onChange={(q) => setSearch({ q })} className="w-full sm:w-72" />
        <FilterSelect
          label={t("status")}
          any={t("anyStatus")}
          choices={statuses}
          word={(status) => t(`status.${status}`)}
          value={status}
          onChange={(status) => setSearch({ status })}
        />
      </div>
      <PagedList list={list} empty={empty}>
        {(rows) => <Table label={t("log")} rows={rows} columns={columns} />}
      </PagedList>
    </div>
  );
}
