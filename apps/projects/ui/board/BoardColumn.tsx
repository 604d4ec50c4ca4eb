import { api, Button, cn, ErrorState, Loading, Skeleton, useFormat, usePagedList, useT } from "@oselia/ui";
import { useDeferredValue } from "react";
import { keys, useRights, type Column, type Project } from "../data";
import type { Filters } from "../filters";
import { StatusIcon, useColumnName } from "../marks";
import { messages } from "../messages";
import { QuickAdd } from "../QuickAdd";
import { ColumnMenu } from "../settings/columns";
import { Card } from "./Card";
import type { OnPress } from "./Dragging";
import { cardLink, withMoves } from "./places";
import type { Moving } from "./useMoving";

interface BoardColumnProps {
  project: Project;
  column: Column;
  filters: Filters;
  moving: Moving;
  onPress: OnPress;
}

export function BoardColumn({ project, column, filters, moving, onPress }: BoardColumnProps) {
  const [t, format, rights, name] = [useT(messages), useFormat(), useRights(project), useColumnName()(column)];
  const { id } = project;
  const query = { ...filters.query, column_id: column.id, subtask: false };
  const { items, query: pages } = usePagedList(keys.content(id, "cards", query), (cursor) =>
    api.GET("/projects/{id}/tasks", { params: { path: { id }, query: { ...query, cursor } } }),
  );
  const arrived = useDeferredValue(pages.data !== undefined);
  // A card that was moved between two page loads comes twice.
  const loaded = [...new Map(items.map((task) => [task.id, task])).values()];
  const cards = withMoves(loaded, column.id, moving.moves);
  const whole = pages.isSuccess && !pages.hasNextPage;
  const { assignee_id: assignee, label_id: label, priority } = query;

  return (
    <section
      data-column={column.id}
      aria-label={name}
      className={cn(
        "flex max-h-full max-w-88 min-w-64 flex-1 flex-col rounded-xl bg-subtle max-sm:min-w-72 dark:bg-canvas",
        moving.held?.to.columnId === column.id && "inset-ring inset-ring-brand/50",
      )}
    >
      <div className="flex h-11 shrink-0 items-center gap-2 pr-1.5 pl-3">
        <StatusIcon status={column.status} />
        <h2 className="truncate font-semibold">{name}</h2>
        <span className="mr-auto text-muted tabular-nums">
          {format.number(whole || filters.any ? cards.length : column.card_count)}
          {filters.any && pages.hasNextPage && "+"}
        </span>
        {rights.manage && <ColumnMenu project={project} column={column} />}
      </div>
      <div className="relative flex min-h-0 scroll-py-2 flex-col gap-2 overflow-y-auto px-2 py-1 [scrollbar-width:thin]">
        {cards.length > 0 && arrived && (
          <ul className="flex flex-col gap-2">
            {cards.map((task) => (
              <Card
                key={task.id}
                task={task}
                labels={project.labels}
                movable={rights.change(task)}
                moving={moving}
                onPress={onPress}
              />
            ))}
          </ul>
        )}
        {(pages.isPending || (cards.length > 0 && !arrived)) && (
          <Loading>
            <Skeleton className="h-20 bg-line" />
          </Loading>
        )}
        {pages.error && !pages.data && <ErrorState error={pages.error} onRetry={pages.refetch} level={3} />}
        {whole && cards.length === 0 && (
          <p className="rounded-lg border border-dashed border-line-strong py-6 text-center text-muted">
            {t(filters.any ? "noMatchingTasks" : "noTasksHere")}
          </p>
        )}
        {pages.hasNextPage && (
          <Button size="sm" busy={pages.isFetchingNextPage} onClick={() => void pages.fetchNextPage()}>
            {t("showMore")}
          </Button>
        )}
      </div>
      <div className="flex shrink-0 flex-col p-2 pt-1">
        {rights.write && (
          <QuickAdd
            projectId={id}
            label={t("addTask")}
            // So that the new card is in view: it fits the filters, and is not beyond the last page.
            preset={{
              column_id: column.id,
              after_id: whole ? undefined : null,
              assignee_id: assignee || undefined,
              label_ids: label ? [label] : [],
              priority: priority[0],
            }}
            onAdded={(task) => setTimeout(() => cardLink(task.id)?.closest("li")?.scrollIntoView({ block: "nearest" }))}
          />
        )}
      </div>
    </section>
  );
}
