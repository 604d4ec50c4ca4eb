import { CircleCheck } from "lucide-react";
import { api, type Schemas } from "../../api/client";
import { useAction } from "../../hooks/action";
import { usePagedList } from "../../hooks/pagedList";
import { useCan } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useFormat, useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { SearchInput, Select } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { EmptyState } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { RelativeTime } from "../../kit/Time";
import { refresh } from "./data";
import { messages } from "./messages";

type Job = Omit<Schemas["OperatorJob"], "id"> & { id: string };

const states = ["retrying", "abandoned", "running", "waiting", "scheduled", "done"] as const;

export function Jobs() {
  const [t, format, can] = [useT(messages), useFormat(), useCan()];
  const [{ q, state }, setSearch] = useSearchState({ q: "", state: states });
  const list = usePagedList(
    ["operator", "jobs", q, state],
    (cursor) => api.GET("/operator/jobs", { params: { query: { q, state, cursor } } }),
    { refetchInterval: 5000 },
  );
  const counts = (list.query.data?.pages[0] as Schemas["OperatorJobs"] | undefined)?.counts;
  const retry = useAction((id: string) =>
    api.POST("/operator/jobs/{id}/retry", { params: { path: { id: Number(id) } } }).then(refresh),
  );
  const columns: Column<Job>[] = [
    {
      header: t("job"),
      cell: ({ name, tenant, error }) => (
        <>
          <p className="font-mono text-[13px] font-medium">{name}</p>
          <p className="text-[13px] text-muted">{[tenant, error].filter(Boolean).join(" · ")}</p>
        </>
      ),
    },
    { header: t("attempts"), className: "w-24 tabular-nums max-sm:hidden", cell: ({ attempts }) => attempts },
    { header: t("due"), className: "w-40 text-muted max-sm:hidden", cell: (job) => <RelativeTime time={job.due_at} /> },
  ];
  if (can("operator.manage") && (state === "retrying" || state === "abandoned")) {
    const cell = ({ id }: Job) => (
      <Button size="sm" onClick={() => retry.mutate(id)}>
        {t("runNow")}
      </Button>
    );
    columns.push({ header: t("runNow"), hideHeader: true, className: "w-40 text-right", cell });
  }
  return (
    <>
      <div className="flex flex-wrap gap-2">
        <SearchInput label={t("searchJobs")} value={q} onChange={(q) => setSearch({ q })} className="w-full sm:w-72" />
        <Select
          aria-label={t("status")}
          value={state}
          onChange={({ target }) => setSearch({ state: target.value as typeof state })}
        >
          {states.map((state) => (
            <option key={state} value={state}>
              {`${t(`job.${state}`)} (${format.number(counts?.[state] ?? 0)})`}
            </option>
          ))}
        </Select>
      </div>
      <PagedList list={list} empty={<EmptyState icon={CircleCheck} title={t("noJobs")} />}>
        {(jobs) => (
          <Table label={t("jobs")} rows={jobs.map((job) => ({ ...job, id: `${job.id}` }))} columns={columns} />
        )}
      </PagedList>
    </>
  );
}
