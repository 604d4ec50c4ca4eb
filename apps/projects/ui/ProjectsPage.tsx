import {
  api,
  Button,
  Checkbox,
  EmptyState,
  Field,
  FormDialog,
  Input,
  Loading,
  NoMatches,
  Page,
  PagedList,
  PageHeader,
  SearchInput,
  Segmented,
  Select,
  Skeleton,
  Textarea,
  unwrap,
  useCan,
  usePagedList,
  useSearchState,
  useT,
  PlainText,
} from "@oselia/ui";
import { Link, useNavigate } from "@tanstack/react-router";
import { Archive, Plus, SquareKanban } from "lucide-react";
import { useState } from "react";
import { keys, useLiveOverview, limits, type ProjectSummary } from "./data";
import { Faces, ProgressBar, ProjectBadges } from "./marks";
import { messages } from "./messages";

const sorts = ["-updated_at", "name", "-created_at"] as const;
const shelves = ["all", "mine", "archived"] as const;
const grid = "grid grid-cols-[repeat(auto-fill,minmax(min(18rem,100%),1fr))] gap-4";

export default function ProjectsPage() {
  useLiveOverview();
  const [t, can] = [useT(messages), useCan()];
  const [{ q, show, sort }, setSearch] = useSearchState({ q: "", show: shelves, sort: sorts });
  const [creating, setCreating] = useState(false);
  const query = { q, sort, archived: show === "archived", mine: show === "mine" };
  const list = usePagedList(keys.overview("projects", query), (cursor) =>
    api.GET("/projects", { params: { query: { ...query, cursor } } }),
  );

  function empty() {
    if (q || show === "mine") return <NoMatches onClear={() => setSearch({ q: "", show: "" })} />;
    if (show === "archived") return <EmptyState icon={Archive} title={t("noArchivedProjects")} />;
    const description = t(can("projects.manage") ? "noProjectsHint" : "noProjectsForMembers");
    return <EmptyState icon={SquareKanban} title={t("noProjects")} description={description} />;
  }

  return (
    <Page>
      <PageHeader title={t("projects")}>
        {can("projects.manage") && (
          <Button variant="primary" icon={Plus} onClick={() => setCreating(true)}>
            {t("newProject")}
          </Button>
        )}
      </PageHeader>
      <div className="flex flex-wrap gap-2">
        <Segmented
          label={t("show")}
          value={show}
          onChange={(show) => setSearch({ show })}
          options={shelves.map((value) => ({ value, label: t(`shelf.${value}`) }))}
          className="mr-auto max-sm:w-full"
        />
        <SearchInput
          label={t("searchProjects")}
          value={q}
          onChange={(q) => setSearch({ q })}
          className="grow basis-44 sm:max-w-56"
        />
        <Select
          aria-label={t("order")}
          className="max-sm:grow"
          value={sort}
          onChange={(event) => setSearch({ sort: event.target.value as typeof sort })}
        >
          {sorts.map((value) => (
            <option key={value} value={value}>
              {t(`sort.${value}`)}
            </option>
          ))}
        </Select>
      </div>
      <PagedList
        list={list}
        empty={empty()}
        loading={
          <Loading className={grid}>
            {[0, 1, 2].map((card) => (
              <Skeleton key={card} className="h-44 rounded-xl" />
            ))}
          </Loading>
        }
      >
        {(projects) => (
          <ul className={grid}>
            {projects.map((project) => (
              <ProjectCard key={project.id} project={project} />
            ))}
          </ul>
        )}
      </PagedList>
      {creating && <NewProject onClose={() => setCreating(false)} />}
    </Page>
  );
}

function ProjectCard({ project }: { project: ProjectSummary }) {
  const t = useT(messages);
  return (
    <li className="relative flex flex-col gap-2 rounded-xl border bg-surface p-5 shadow-xs transition hover:border-line-strong hover:shadow-md">
      <div className="mb-1 flex items-start justify-between gap-2">
        <ProjectBadges project={project} />
        <Faces project={project} />
      </div>
      <h2 className="text-[15px] font-semibold wrap-anywhere">
        <Link to={`/projects/${project.id}`} className="after:absolute after:inset-0">
          {project.name}
        </Link>
      </h2>
      <PlainText text={project.description} className="line-clamp-2 wrap-anywhere text-muted" />
      <div className="mt-auto flex justify-between pt-3 text-xs text-muted">
        <span>
          {project.task_count ? t("tasksDone", { done: project.counts.done, count: project.task_count }) : t("noTasks")}
        </span>
        <span className="font-medium text-ink tabular-nums">{project.progress}%</span>
      </div>
      <ProgressBar percent={project.progress} />
    </li>
  );
}

function NewProject({ onClose }: { onClose: () => void }) {
  const [t, navigate] = [useT(messages), useNavigate()];
  const [hidden, setHidden] = useState(false);
  return (
    <FormDialog
      title={t("newProject")}
      action={t("createProject")}
      onClose={onClose}
      onSubmit={async (value) => {
        const body = { name: value("name"), description: value("description"), private: hidden };
        const { id } = await unwrap(api.POST("/projects", { body }));
        await navigate({ to: `/projects/${id}` });
      }}
    >
      <Field name="name" label={t("name")}>
        <Input required maxLength={limits.name} autoComplete="off" />
      </Field>
      <Field name="description" label={t("description")} optional>
        <Textarea />
      </Field>
      <Checkbox label={t("privateHint")} checked={hidden} onChange={setHidden} />
    </FormDialog>
  );
}
