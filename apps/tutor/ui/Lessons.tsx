import { Badge, RelativeTime, useT, type Schemas } from "@oselia/ui";
import { Link } from "@tanstack/react-router";
import { clock, lessonPath } from "./data";
import { messages } from "./messages";
import { SubjectIcon } from "./subjects";

export function Lessons({ lessons }: { lessons: Schemas["TutorSession"][] }) {
  const t = useT(messages);
  return (
    <ul className="divide-y overflow-hidden rounded-xl border bg-surface">
      {lessons.map((lesson) => (
        <li key={lesson.id}>
          <Link
            to={lessonPath(lesson.id)}
            className="flex items-center gap-3 px-4 py-3 -outline-offset-2 hover:bg-canvas"
          >
            <SubjectIcon subject={lesson.subject} className="size-9" />
            <span className="min-w-0 grow">
              <span className="block truncate font-medium">{lesson.name}</span>
              <span className="block truncate text-muted">{lesson.topic}</span>
            </span>
            {lesson.status !== "ended" && <Badge tone="warning">{t("unfinished")}</Badge>}
            <span className="shrink-0 text-right text-[13px] text-muted">
              <span className="block tabular-nums">{clock(lesson.seconds)}</span>
              <RelativeTime time={lesson.created_at} />
            </span>
          </Link>
        </li>
      ))}
    </ul>
  );
}
