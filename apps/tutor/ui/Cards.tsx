import { api, Badge, Button, cn, IconButton, useAction, useFormat, useT } from "@oselia/ui";
import { Link } from "@tanstack/react-router";
import { Bookmark, Clock, Lock, Play, Star, Users } from "lucide-react";
import { byId, companionPath, languageName, useRefresh, type Companion } from "./data";
import { messages } from "./messages";
import { subjectColors, SubjectIcon, useSubjectName } from "./subjects";

export function BookmarkButton({ companion }: { companion: Companion }) {
  const [t, refresh] = [useT(messages), useRefresh()];
  const mark = useAction((bookmarked: boolean) =>
    api.PATCH("/tutor/companions/{id}/mark", { ...byId(companion.id), body: { bookmarked } }).then(refresh),
  );
  const on = mark.isPending ? mark.variables : companion.bookmarked;
  return (
    <IconButton
      label={t("bookmark", { name: companion.name })}
      icon={Bookmark}
      aria-pressed={on}
      className={cn(on && "text-ink [&_svg]:fill-current")}
      onClick={() => !mark.isPending && mark.mutate(!on)}
    />
  );
}

export function Details({ companion }: { companion: Companion }) {
  const [t, format] = [useT(messages), useFormat()];
  const item = "flex items-center gap-1";
  const Seen = companion.visibility === "private" ? Lock : Users;
  return (
    <div className="flex flex-wrap items-center gap-x-3 gap-y-1 text-[13px]">
      <span className={item}>
        <Clock className="size-3.5" />
        {t("minutes", { count: companion.duration_minutes })}
      </span>
      <span>{t(`value.level.${companion.level}`)}</span>
      <span lang={companion.language}>{languageName(companion.language)}</span>
      {companion.ratings > 0 && (
        <span className={item}>
          <Star className="size-3.5 fill-current" />
          <span className="sr-only">{t("rating")}</span>
          {format.number(companion.rating, { maximumFractionDigits: 1 })} ({companion.ratings})
        </span>
      )}
      {companion.visibility !== "library" && (
        <span className={item}>
          <Seen className="size-3.5" />
          {t(`value.visibility.${companion.visibility}`)}
        </span>
      )}
    </div>
  );
}

export function Cards({ companions, level = 3 }: { companions: Companion[]; level?: 2 | 3 }) {
  const [t, subjectName] = [useT(messages), useSubjectName()];
  const Heading = level === 2 ? "h2" : "h3";
  return (
    <ul className="grid gap-4 sm:grid-cols-2 xl:grid-cols-3">
      {companions.map((companion) => (
        <li
          key={companion.id}
          style={subjectColors(companion.subject)}
          className="flex min-w-0 flex-col gap-3 rounded-2xl border bg-(--tint) p-5 wrap-anywhere"
        >
          <div className="flex items-start gap-3">
            <SubjectIcon subject={companion.subject} />
            <div className="min-w-0 grow">
              <Heading className="text-base leading-5 font-semibold">{companion.name}</Heading>
              <span className="text-[13px] font-medium text-(--accent)">{subjectName(companion.subject)}</span>
            </div>
            {companion.teacher_ids.length > 0 && <Badge tone="brand">{t("assigned")}</Badge>}
            <BookmarkButton companion={companion} />
          </div>
          <p className="line-clamp-3 grow">{companion.topic}</p>
          <Details companion={companion} />
          <Button asChild icon={Play}>
            <Link to={companionPath(companion.id)} aria-label={t("learnWith", { name: companion.name })}>
              {t("learn")}
            </Link>
          </Button>
        </li>
      ))}
    </ul>
  );
}
