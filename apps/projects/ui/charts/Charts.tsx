import { api, Card, cn, EmptyState, Loaded, unwrap, useFormat, useT, type Schemas } from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { ChartColumn } from "lucide-react";
import { keys, statuses } from "../data";
import { PersonName } from "../marks";
import { messages } from "../messages";
import { Bars, Columns, Ring } from "./shapes";

const statusColors = { todo: "var(--color-control)", in_progress: "var(--color-brand)", done: "#10a371" };

/** The figures of one project, or of all. */
export function Charts({ projectId: id }: { projectId?: string }) {
  const t = useT(messages);
  const query = { utc_offset: -new Date().getTimezoneOffset() };
  const figures = useQuery({
    queryKey: id ? keys.content(id, "dashboard") : keys.overview("dashboard"),
    queryFn: () =>
      unwrap(
        id
          ? api.GET("/projects/{id}/dashboard", { params: { path: { id }, query } })
          : api.GET("/projects/dashboard", { params: { query } }),
      ),
  });
  return (
    <Loaded query={figures}>
      {(data) =>
        statuses.some((status) => data.counts[status] > 0) ? (
          <Figures data={data} />
        ) : (
          <EmptyState icon={ChartColumn} title={t("noTasks")} description={t("noChartsHint")} />
        )
      }
    </Loaded>
  );
}

function Figures({ data }: { data: Schemas["ProjectsDashboard"] }) {
  const [t, format] = [useT(messages), useFormat()];
  const totals = [
    { label: t("openTasks"), value: data.counts.todo + data.counts.in_progress },
    { label: t("due.overdue"), value: data.overdue, alarming: data.overdue > 0 },
    { label: t("dueSoon"), value: data.due_soon },
    { label: t("doneLately"), value: data.weeks.at(-1)?.completed ?? 0 },
  ];
  const byStatus = statuses.map((status) => ({ name: t(`status.${status}`), color: statusColors[status] }));
  return (
    <>
      <dl className="grid grid-cols-2 gap-4 md:grid-cols-4">
        {totals.map(({ label, value, alarming }) => (
          <div key={label} className="flex flex-col justify-between rounded-xl border bg-surface px-5 py-4 shadow-xs">
            <dt className="text-muted">{label}</dt>
            <dd className={cn("mt-1 text-2xl font-semibold tabular-nums", alarming && "text-danger")}>
              {format.number(value)}
            </dd>
          </div>
        ))}
      </dl>
      <div className="grid gap-4 md:grid-cols-5">
        <Card title={t("activity")} className="md:col-span-3">
          <Columns
            caption={t("activity")}
            heading={t("weekOf")}
            series={[
              { name: t("createdTasks"), color: statusColors.todo },
              { name: t("completedTasks"), color: statusColors.done },
            ]}
            rows={data.weeks.map((week) => ({
              id: week.start,
              label: format.date(week.start, { day: "numeric", month: "short" }),
              values: [week.created, week.completed],
            }))}
          />
        </Card>
        <Card title={t("byStatus")} className="flex flex-col md:col-span-2">
          <Ring series={byStatus} values={statuses.map((status) => data.counts[status])} />
        </Card>
        <Card title={t("workload")} className="md:col-span-3">
          <Bars
            series={byStatus.slice(0, 2)}
            rows={data.workload.map((load) => ({
              id: load.assignee_id ?? "",
              label: load.assignee_id ? <PersonName id={load.assignee_id} /> : t("unassigned"),
              values: [load.todo, load.in_progress],
            }))}
          />
        </Card>
        <Card title={t("byPriority")} className="md:col-span-2">
          <Bars
            series={[{ name: t("openTasks"), color: statusColors.in_progress }]}
            rows={data.priorities.map(({ priority, open }) => ({
              id: priority,
              label: t(`priority.${priority}`),
              values: [open],
            }))}
          />
        </Card>
      </div>
    </>
  );
}
