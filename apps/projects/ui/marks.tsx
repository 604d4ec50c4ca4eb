// The small signs that cards, rows and the task panel share.
import { Avatar, Badge, cn, useFormat, usePeople, useT } from "@oselia/ui";
import {
  Archive,
  CalendarDays,
  ChevronDown,
  ChevronsUp,
  ChevronUp,
  Circle,
  CircleCheck,
  CircleDot,
  Equal,
  Lock,
} from "lucide-react";
import { day, type Column, type Label, type Priority, type ProjectSummary, type Status, type Task } from "./data";
import { messages } from "./messages";

const firstColumns = new Map<string, Status>([
  ["To do", "todo"],
  ["In progress", "in_progress"],
  ["Done", "done"],
]);

/** The columns that a project starts with are shown in the reader's language. */
export function useColumnName() {
  const t = useT(messages);
  return (column: Column | undefined) => {
    const status = firstColumns.get(column?.name ?? "");
    return status ? t(`status.${status}`) : (column?.name ?? "");
  };
}

export function StatusIcon({ status }: { status: Status }) {
  const Icon = { todo: Circle, in_progress: CircleDot, done: CircleCheck }[status];
  return <Icon className={{ todo: "text-control", in_progress: "text-brand-ink", done: "text-success" }[status]} />;
}

const priorityMarks = {
  urgent: { Icon: ChevronsUp, color: "text-danger" },
  high: { Icon: ChevronUp, color: "text-warning" },
  medium: { Icon: Equal, color: "text-muted" },
  low: { Icon: ChevronDown, color: "text-muted" },
};

export function PriorityMark({ priority, brief }: { priority: Priority; brief?: boolean }) {
  const t = useT(messages);
  if (priority === "none") return null;
  const { Icon, color } = priorityMarks[priority];
  return (
    <span className={cn("relative flex items-center gap-0.5 text-xs font-medium whitespace-nowrap", color)}>
      <Icon className={brief ? undefined : "size-3.5"} />
      <span className="sr-only">{t("priority")}: </span>
      <span className={brief ? "sr-only" : undefined}>{t(`priority.${priority}`)}</span>
    </span>
  );
}

export function DueDate({ task: { due_date: due, status } }: { task: Task }) {
  const [t, format] = [useT(messages), useFormat()];
  if (!due) return null;
  const [late, today] = [status !== "done" && due < day(), status !== "done" && due === day()];
  const year = due > day(-120) && due < day(120) ? undefined : "numeric";
  return (
    <Badge tone={late ? "danger" : today ? "warning" : "neutral"} title={late ? t("due.overdue") : t("dueDate")}>
      <CalendarDays className="size-3" />
      <span className="sr-only">{late ? t("due.overdue") : t("dueDate")}: </span>
      <time dateTime={due}>{today ? t("due.today") : format.date(due, { day: "numeric", month: "short", year })}</time>
    </Badge>
  );
}

export const labelColors: Record<Label["color"], string> = {
  gray: "bg-zinc-200 text-zinc-800 dark:bg-zinc-700 dark:text-zinc-100",
  red: "bg-red-100 text-red-800 dark:bg-red-950 dark:text-red-200",
  orange: "bg-orange-100 text-orange-900 dark:bg-orange-950 dark:text-orange-200",
  yellow: "bg-yellow-100 text-yellow-900 dark:bg-yellow-950 dark:text-yellow-200",
  green: "bg-green-100 text-green-900 dark:bg-green-950 dark:text-green-200",
  teal: "bg-teal-100 text-teal-900 dark:bg-teal-950 dark:text-teal-200",
  blue: "bg-blue-100 text-blue-800 dark:bg-blue-950 dark:text-blue-200",
  purple: "bg-purple-100 text-purple-800 dark:bg-purple-950 dark:text-purple-200",
  pink: "bg-pink-100 text-pink-800 dark:bg-pink-950 dark:text-pink-200",
};

export function LabelChip({ label }: { label: Pick<Label, "name" | "color"> }) {
  return (
    <Badge className={cn("h-5 shrink", labelColors[label.color])}>
      <span className="truncate">{label.name}</span>
    </Badge>
  );
}

export function TaskLabels({ task, labels }: { task: Task; labels: Label[] }) {
  return labels.filter(({ id }) => task.label_ids.includes(id)).map((one) => <LabelChip key={one.id} label={one} />);
}

export function PersonName({ id }: { id: string | null }) {
  const [t, person] = [useT(messages), usePeople([id])];
  if (!id) return <span className="text-muted">{t("nobody")}</span>;
  return (
    <span className="flex min-w-0 items-center gap-2">
      <Avatar person={person(id)} size="sm" />
      <span className="truncate">{person(id).name}</span>
    </span>
  );
}

const maxFaces = 4;

export function Faces({ project }: { project: ProjectSummary }) {
  const ids = [...new Set([project.owner_id ?? [], project.member_ids].flat())];
  const person = usePeople(ids.slice(0, maxFaces));
  return (
    <span className="flex items-center gap-0.5">
      {ids.slice(0, maxFaces).map((id) => (
        <Avatar key={id} person={person(id)} size="sm" labelled />
      ))}
      {ids.length > maxFaces && <span className="pl-1 text-xs text-muted">+{ids.length - maxFaces}</span>}
    </span>
  );
}

const projectTones = { planned: "neutral", active: "brand", on_hold: "warning", completed: "success" } as const;

export function ProjectBadges({ project }: { project: ProjectSummary }) {
  const t = useT(messages);
  return (
    <span className="flex flex-wrap gap-1.5">
      <Badge tone={projectTones[project.status]}>{t(`projectStatus.${project.status}`)}</Badge>
      {project.private && (
        <Badge>
          <Lock className="size-3" />
          {t("private")}
        </Badge>
      )}
      {project.archived && (
        <Badge>
          <Archive className="size-3" />
          {t("archived")}
        </Badge>
      )}
    </span>
  );
}

export function ProgressBar({ percent, className }: { percent: number; className?: string }) {
  const t = useT(messages);
  return (
    <div
      role="progressbar"
      aria-label={t("progress")}
      aria-valuenow={percent}
      className={cn("h-1.5 overflow-hidden rounded-full bg-line", className)}
    >
      <div className="h-full rounded-full bg-brand transition-[width]" style={{ width: `${percent}%` }} />
    </div>
  );
}
