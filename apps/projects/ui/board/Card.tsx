import { Avatar, cn, usePeople, useT } from "@oselia/ui";
import { Link } from "@tanstack/react-router";
import { ListChecks, MessageSquare, TextAlignStart, type LucideIcon } from "lucide-react";
import type { ReactNode, SyntheticEvent } from "react";
import type { Label, Task } from "../data";
import { DueDate, PriorityMark, TaskLabels } from "../marks";
import { messages } from "../messages";
import type { OnPress } from "./Dragging";
import type { Moving } from "./useMoving";

export const moveHintId = "projects-move-hint";

interface CardProps {
  task: Task;
  labels: Label[];
}

interface MovableProps extends CardProps {
  movable: boolean;
  moving: Moving;
  onPress: OnPress;
}

export function Card({ task, labels, movable, moving, onPress }: MovableProps) {
  const press = (event: SyntheticEvent<HTMLElement>) => movable && onPress(event, task);
  const heldBy = moving.held?.task.id === task.id && moving.held.by;
  return (
    // eslint-disable-next-line jsx-a11y/no-noninteractive-element-interactions -- its link moves it by keyboard
    <li onMouseDown={press} onTouchStart={press} data-task={task.id} className="touch-manipulation select-none">
      <CardFace
        task={task}
        labels={labels}
        className={cn(
          "outline-brand-ink hover:border-line-strong has-focus-visible:outline-2",
          heldBy === "pointer" && "opacity-40",
          heldBy === "keyboard" && "rotate-1 bg-brand-soft shadow-pop",
        )}
      >
        <Link
          to={`/projects/${task.project_id}/tasks/${task.id}`}
          search
          resetScroll={false}
          draggable={false}
          aria-describedby={movable ? moveHintId : undefined}
          onKeyDown={(event) => moving.onKeyDown(event, task, movable)}
          className="outline-none [-webkit-touch-callout:none] after:absolute after:inset-0"
        >
          {task.title}
        </Link>
      </CardFace>
    </li>
  );
}

/** A card's looks. Its children are its title. */
export function CardFace({
  task,
  labels,
  className,
  children,
}: CardProps & { className: string; children: ReactNode }) {
  const [t, person] = [useT(messages), usePeople([task.assignee_id])];
  const { subtask_count: count, subtasks_done: done, comment_count: comments } = task;
  return (
    <div className={cn("relative flex flex-col gap-2 rounded-lg border bg-raised px-3 py-2.5 shadow-xs", className)}>
      <div className="flex flex-wrap gap-1 empty:hidden">
        <TaskLabels task={task} labels={labels} />
      </div>
      <div className="flex items-start justify-between gap-2">
        <div className="min-w-0 font-medium wrap-anywhere">{children}</div>
        {task.assignee_id && (
          <Avatar person={person(task.assignee_id)} size="sm" labelled className="-my-0.5 -mr-0.5" />
        )}
      </div>
      <div className="flex flex-wrap items-center gap-x-2 gap-y-1 text-xs text-muted empty:hidden">
        <DueDate task={task} />
        <PriorityMark priority={task.priority} brief={count + comments > 0} />
        {task.description && <Sign icon={TextAlignStart} label={t("hasDescription")} />}
        {count > 0 && <Sign icon={ListChecks} label={t("subtasksDone", { done, count })} text={`${done}/${count}`} />}
        {comments > 0 && <Sign icon={MessageSquare} label={t("commentCount", { count: comments })} text={comments} />}
      </div>
    </div>
  );
}

function Sign({ icon: Icon, label, text }: { icon: LucideIcon; label: string; text?: ReactNode }) {
  return (
    <span role="img" aria-label={label} className="flex items-center gap-1 tabular-nums">
      <Icon className="size-3.5" />
      {text}
    </span>
  );
}
