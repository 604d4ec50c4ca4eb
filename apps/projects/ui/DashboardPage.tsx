import { api, Card, Page, PagedList, PageHeader, usePagedList, useT } from "@oselia/ui";
import { Link } from "@tanstack/react-router";
import { Charts } from "./charts/Charts";
import { keys, useLiveOverview } from "./data";
import { ProgressBar } from "./marks";
import { messages } from "./messages";

export default function DashboardPage() {
  useLiveOverview();
  const t = useT(messages);
  const projects = usePagedList(keys.overview("progress"), (cursor) =>
    api.GET("/projects", { params: { query: { archived: false, sort: "-updated_at", limit: 10, cursor } } }),
  );
  return (
    <Page className="gap-4">
      <PageHeader title={t("dashboard")} description={t("dashboardHint")} />
      <Charts />
      <PagedList list={projects} empty={null}>
        {(items) => (
          <Card title={t("projectProgress")}>
            <ul className="grid gap-x-10 gap-y-4 md:grid-cols-2">
              {items.map((project) => (
                <li key={project.id} className="min-w-0">
                  <div className="mb-1.5 flex items-baseline justify-between gap-3">
                    <Link to={`/projects/${project.id}`} className="truncate font-medium hover:underline">
                      {project.name}
                    </Link>
                    <span className="shrink-0 text-xs text-muted">
                      {t("tasksDone", { done: project.counts.done, count: project.task_count })}
                    </span>
                  </div>
                  <ProgressBar percent={project.progress} />
                </li>
              ))}
            </ul>
          </Card>
        )}
      </PagedList>
    </Page>
  );
}
