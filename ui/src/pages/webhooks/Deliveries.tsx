import { Inbox, RotateCw } from "lucide-react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useAction } from "../../hooks/action";
import { usePagedList } from "../../hooks/pagedList";
import { useSearchState } from "../../hooks/url";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button, IconButton } from "../../kit/Button";
import { FilterSelect, SearchInput } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { EmptyState, NoMatches } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { RelativeTime } from "../../kit/Time";
import { toast } from "../../kit/Toast";
import { messages } from "./messages";
import { refresh } from "./parts";

type Delivery = Schemas["WebhooksDelivery"];

const statuses = ["delivered", "pending", "failed"] as const;
const tones = { delivered: "success", pending: "warning", failed: "danger" } as const;

export function Deliveries({ id }: { id: string }) {
  const t = useT(messages);
  const [{ q, status }, setSearch] = useSearchState({ q: "", status: ["", ...statuses] });
  const list = usePagedList(
    ["webhooks", id, q, status],
    (cursor) =>
      api.GET("/webhooks/{id}/deliveries", {
        params: { path: { id }, query: { q, status: status || undefined, cursor } },
      }),
    { refetchInterval: 3000 },
  );
  const replay = useAction(async (delivery?: string) => {
    const { count } = await unwrap(
      delivery
        ? api.POST("/webhooks/{id}/deliveries/{delivery}/replay", { params: { path: { id, delivery } } })
        : api.POST("/webhooks/{id}/replay", { params: { path: { id } } }),
    );
    toast.success(t("replayed", { count }));
    await refresh();
  });
  const columns: Column<Delivery>[] = [
    {
      header: t("event"),
      cell: ({ action, created_at }) => (
        <>
          <p className="font-mono text-[13px] font-medium">{action}</p>
          <RelativeTime time={created_at} className="text-[13px] text-muted" />
        </>
      ),
    },
    { header: t("state"), cell: (delivery) => <Outcome delivery={delivery} /> },
    {
      header: t("replay"),
      hideHeader: true,
      className: "w-14",
      cell: ({ id }) => <IconButton label={t("replay")} icon={RotateCw} onClick={() => replay.mutate(id)} />,
    },
  ];
  const empty =
    q || status ? (
      <NoMatches onClear={() => setSearch({ q: "", status: "" })} />
    ) : (
      <EmptyState icon={Inbox} title={t("noDeliveries")} description={t("noDeliveriesText")} />
    );
  return (
    <>
      <div className="flex flex-wrap gap-2">
        <SearchInput label={t("search")} value={q} onChange={(q) => setSearch({ q })} className="grow sm:max-w-72" />
        <FilterSelect
          label={t("state")}
          any={t("anyState")}
          choices={statuses}
          word={(status) => t(status)}
          value={status}
          onChange={(status) => setSearch({ status })}
        />
        <Button icon={RotateCw} className="sm:ml-auto" onClick={() => replay.mutate(undefined)}>
          {t("replayAll")}
        </Button>
      </div>
      <PagedList list={list} empty={empty}>
        {(rows) => <Table label={t("deliveries")} rows={rows} columns={columns} />}
      </PagedList>
    </>
  );
}

function Outcome({ delivery: { status, attempts, next_at } }: { delivery: Delivery }) {
  const [t, format] = [useT(messages), useFormat()];
  const lines = attempts.map(
    ({ time, status, error, took_ms }) =>
      `${format.dateTime(time)} · ${error ?? `HTTP ${status}`} · ${t("ms", { ms: took_ms })}`,
  );
  return (
    <div className="text-[13px] text-muted">
      <p className="mb-0.5 flex flex-wrap items-center gap-x-2">
        <Badge tone={tones[status]}>{t(status)}</Badge>
        {next_at && lines.length > 0 && t("nextTry", { when: format.relative(next_at) })}
      </p>
      {lines.length > 1 ? (
        <details>
          <summary className="py-0.5">{lines.at(-1)}</summary>
          <p className="whitespace-pre-line">{lines.slice(0, -1).reverse().join("\n")}</p>
        </details>
      ) : (
        lines[0]
      )}
    </div>
  );
}
