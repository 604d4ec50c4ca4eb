import {
  api,
  Checkbox,
  cn,
  EmptyState,
  NoMatches,
  Page,
  PagedList,
  PageHeader,
  SearchInput,
  toast,
  useAction,
  useErrorText,
  usePagedList,
  useSearchState,
  useT,
  type Schemas,
} from "@oselia/ui";
import { Link, Outlet } from "@tanstack/react-router";
import { CircleCheckBig } from "lucide-react";
import { useRef } from "react";
import { day, keys, useLiveOverview, useChangeTask, type Task } from "./data";
import { DueDate, PriorityMark } from "./marks";
import { messages } from "./messages";

const spans = ["overdue", "today", "week", "later", "none"] as const;

function spanOf({ due_date: due }: Task) {
  if (!due) return "none";
  if (due <= day()) return due === day() ? "today" : "overdue";
  return due <= day(6) ? "week" : "later";
}

export default function MyTasksPage() {
  useLiveOverview();
  const t = useT(messages);
  const [{ q }, setSearch] = useSearchState({ q: "" });
  const list = usePagedList(keys.overview("mine", q), (cursor) =>
    api.GET("/projects/my-tasks", { params: { query: { q, cursor } } }),
  );
  const nothing = <EmptyState icon={CircleCheckBig} title={t("noMyTasks")} description={t("noMyTasksHint")} />;
  return (
    <Page>
      <PageHeader title={t("myTasks")} description={t("myTasksHint")}>
        <SearchInput label={t("searchTasks")} value={q} onChange={(q) => setSearch({ q })} />
      </PageHeader>
      <PagedList list={list} empty={q ? <NoMatches onClear={() => setSearch({ q: "" })} /> : nothing}>
        {(tasks) =>
          spans
            .map((span) => ({ span, due: tasks.filter((task) => spanOf(task) === span) }))
            .filter(({ due }) => due.length > 0)
            .map(({ span, due }) => (
              <section key={span} aria-label={t(`due.${span}`)}>
                <h2 className={cn("mb-2 font-semibold", span === "overdue" && "text-danger")}>{t(`due.${span}`)}</h2>
                <ul className="divide-y overflow-hidden rounded-xl border bg-surface shadow-xs">
                  {due.map((task) => (
                    <Row key={task.id} task={task} />
                  ))}
                </ul>
              </section>
            ))
        }
      </PagedList>
      <Outlet />
    </Page>
  );
}

/** What takes the focus when a row has left: the next task, the one before, or the page. */
function heirOf(row: HTMLElement | null) {
  const page = row?.closest("main");
  const boxes = [...(page?.querySelectorAll<HTMLElement>("[type=checkbox]") ?? [])];
  const place = boxes.findIndex((box) => row?.contains(box));
  return boxes[place + 1] ?? boxes[place - 1] ?? page;
}

function Row({ task }: { task: Schemas["ProjectsMyTask"] }) {
  const [t, errorText, change] = [useT(messages), useErrorText(), useChangeTask(task.project_id)];
  const row = useRef<HTMLLIElement>(null);
  const finish = useAction(async () => {
    const heir = heirOf(row.current);
    const finished = await change(task, { status: "done", base: { status: task.status } });
    const focused = document.activeElement;
    if (focused === document.body || row.current?.contains(focused)) heir?.focus({ preventScroll: true });
    const undo = () => change(task, { column_id: task.column_id, base: { column_id: finished.column_id } });
    toast.success(t("finished", { title: task.title }), {
      label: t("undo"),
      run: () => void undo().catch((error) => toast.error(errorText(error))),
    });
  });
  return (
    <li ref={row} className="relative flex items-start gap-3 px-4 py-2.5 hover:bg-canvas">
      <Checkbox
        label={t("markDone", { title: task.title })}
        hideLabel
        checked={finish.isPending}
        onChange={() => finish.mutate()}
        className="z-1 -m-1.5 p-1.5 pt-2"
      />
      <div className="flex min-w-0 grow flex-wrap items-center gap-x-3 gap-y-1">
        <Link
          to={`/projects/my-tasks/${task.project_id}/${task.id}`}
          search
          resetScroll={false}
          className="grow font-medium wrap-anywhere after:absolute after:inset-0 max-sm:basis-full"
        >
          {task.title}
        </Link>
        <PriorityMark priority={task.priority} />
        <span className="max-w-48 truncate text-xs text-muted sm:w-44">{task.project_name}</span>
        <span className="flex sm:min-w-24 sm:justify-end">
          <DueDate task={task} />
        </span>
      </div>
    </li>
  );
}
