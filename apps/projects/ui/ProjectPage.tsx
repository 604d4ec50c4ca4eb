import { Alert, BackLink, Button, Loading, Page, PageHeader, Segmented, useCan, useT, PlainText } from "@oselia/ui";
import { Link, Outlet } from "@tanstack/react-router";
import { ChartColumn, List, Settings, SquareKanban } from "lucide-react";
import { lazy, Suspense } from "react";
import { Board } from "./board/Board";
import type { Project } from "./data";
import { FilterBar } from "./FilterBar";
import { useFilters } from "./filters";
import { Faces, ProgressBar, ProjectBadges } from "./marks";
import { messages } from "./messages";
import { ProjectFrame } from "./ProjectFrame";
import { TaskTable } from "./TaskTable";

const Overview = lazy(() => import("./Overview"));

export default function ProjectPage() {
  return <ProjectFrame>{(project) => <Views project={project} />}</ProjectFrame>;
}

function Views({ project }: { project: Project }) {
  const [t, can, filters] = [useT(messages), useCan(), useFilters(project)];
  const { view } = filters;
  return (
    <Page width="full" fill={view === "board"} className="gap-4 pt-4 pb-3 lg:pt-6 lg:pb-4">
      <div className="flex items-end gap-4">
        <div className="min-w-0 grow">
          <PageHeader
            title={project.name}
            back={<BackLink to="/projects">{t("projects")}</BackLink>}
            badge={<ProjectBadges project={project} />}
            description={<PlainText text={project.description} className="truncate max-sm:hidden" />}
          />
        </div>
        <div className="flex h-9 shrink-0 items-center gap-2 text-xs font-medium max-md:hidden">
          <ProgressBar percent={project.progress} className="w-24" />
          <span className="mr-3 tabular-nums">{project.progress}%</span>
          <Faces project={project} />
        </div>
        {can("projects.manage") && (
          <Button asChild icon={Settings} className="max-sm:px-2.5">
            <Link to={`/projects/${project.id}/settings`}>
              <span className="max-sm:sr-only">{t("projectSettings")}</span>
            </Link>
          </Button>
        )}
      </div>
      {project.archived && <Alert tone="warning">{t("error.project_archived")}</Alert>}
      <div className="flex flex-wrap gap-2">
        <Segmented
          label={t("view")}
          value={view}
          onChange={(view) => filters.set({ view }, { push: true })}
          className="max-sm:w-full"
          options={[
            { value: "board", label: t("board"), icon: SquareKanban },
            { value: "list", label: t("list"), icon: List },
            { value: "overview", label: t("overview"), icon: ChartColumn },
          ]}
        />
        {view !== "overview" && <FilterBar project={project} filters={filters} />}
      </div>
      {view === "board" && <Board project={project} filters={filters} />}
      {view === "list" && <TaskTable project={project} filters={filters} />}
      {view === "overview" && (
        <Suspense fallback={<Loading />}>
          <Overview project={project} />
        </Suspense>
      )}
      <Outlet />
    </Page>
  );
}
