import {
  Alert,
  api,
  BackLink,
  Button,
  Card,
  cn,
  IconButton,
  Loaded,
  Page,
  PageHeader,
  unwrap,
  useAction,
  useFormat,
  usePathParam,
  useT,
  type Schemas,
} from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { Star } from "lucide-react";
import { byId, clock, companionPath, useRefresh, type Companion } from "./data";
import { messages } from "./messages";
import { Quiz, Recap } from "./Review";
import { Transcript } from "./Transcript";

export default function LessonPage() {
  const id = usePathParam("id");
  const lesson = useQuery({
    queryKey: ["tutor", "lesson", id],
    queryFn: () => unwrap(api.GET("/tutor/sessions/{id}", byId(id))),
    refetchInterval: ({ state: { data } }) =>
      data && (data.status !== "ended" || data.review?.status === "pending") ? 2000 : false,
  });
  return <Loaded query={lesson}>{(found) => <Past lesson={found} />}</Loaded>;
}

function Past({ lesson }: { lesson: Schemas["TutorLesson"] }) {
  const [t, format] = [useT(messages), useFormat()];
  const { review, end_reason: reason } = lesson;
  // It may have been deleted since.
  const companion = useQuery({
    queryKey: ["tutor", "companion", lesson.companion_id],
    queryFn: () => unwrap(api.GET("/tutor/companions/{id}", byId(lesson.companion_id))),
  }).data;
  const open = lesson.status !== "ended";
  return (
    <Page width="narrow">
      <PageHeader
        title={lesson.name}
        description={`${lesson.topic} · ${format.dateTime(lesson.created_at)} · ${clock(lesson.seconds)}`}
        back={<BackLink to="/tutor/journey">{t("journey")}</BackLink>}
      >
        {companion && (
          <Button asChild variant="primary">
            <Link to={companionPath(companion.id)} search={open ? { lesson: lesson.id } : {}}>
              {t(open ? "continue" : "again")}
            </Link>
          </Button>
        )}
      </PageHeader>
      {reason && reason !== "learner" && <Alert>{t(`ended.${reason}`)}</Alert>}
      {review && (
        <Card title={t("recap")} description={lesson.assigned ? t("teacherSawThis") : undefined}>
          <Recap review={review} />
        </Card>
      )}
      {!!review?.quiz.length && <Quiz lesson={lesson.id} review={review} />}
      {companion && !open && <Rating companion={companion} />}
      <Card title={t("transcript")}>
        <Transcript turns={lesson.transcript} name={lesson.name} language={lesson.language} />
      </Card>
    </Page>
  );
}

function Rating({ companion }: { companion: Companion }) {
  const [t, refresh] = [useT(messages), useRefresh()];
  const rate = useAction((stars: number) =>
    api.PATCH("/tutor/companions/{id}/mark", { ...byId(companion.id), body: { stars } }).then(refresh),
  );
  return (
    <div className="flex flex-wrap items-center justify-center gap-x-1">
      <span className="mr-2 wrap-anywhere">{t("rate", { name: companion.name })}</span>
      {[1, 2, 3, 4, 5].map((count) => (
        <IconButton
          key={count}
          label={t("stars", { count })}
          icon={Star}
          aria-pressed={count === companion.stars}
          className={cn(count <= companion.stars && "text-warning [&_svg]:fill-current")}
          onClick={() => rate.mutate(count === companion.stars ? 0 : count)}
        />
      ))}
    </div>
  );
}
