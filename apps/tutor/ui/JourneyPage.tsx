import {
  api,
  Card,
  EmptyState,
  Loaded,
  Page,
  PagedList,
  PageHeader,
  Tabs,
  Totals,
  unwrap,
  useMe,
  useSearchState,
  useT,
  type Schemas,
} from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { Bookmark, Footprints, GraduationCap } from "lucide-react";
import { Cards } from "./Cards";
import { useCompanions, useLessons } from "./data";
import { Lessons } from "./Lessons";
import { messages } from "./messages";
import { subjectColors, SubjectIcon, useSubjectName } from "./subjects";

const minutesOf = (seconds: number) => Math.ceil(seconds / 60);
const totalNames = ["lessons", "companionsMade", "totalMinutes", "streak"] as const;

export default function JourneyPage() {
  const [t, me] = [useT(messages), useMe()];
  const [{ tab }, setSearch] = useSearchState({ tab: ["lessons", "progress", "mine", "bookmarked"] });
  const query = { time_zone: me.time_zone || new Intl.DateTimeFormat().resolvedOptions().timeZone };
  const journey = useQuery({ queryKey: ["tutor", "journey"], queryFn: () => unwrap(api.GET("/tutor/journey")) });
  // Only the streak depends on where a day ends, which the server cannot know when it sends the page.
  const local = useQuery({
    queryKey: ["tutor", "journey", query],
    queryFn: () => unwrap(api.GET("/tutor/journey", { params: { query } })),
    enabled: Boolean(journey.data?.lessons),
  });
  const lessons = useLessons(20);
  const none = <EmptyState icon={Footprints} title={t("noLessons")} description={t("noLessonsText")} />;
  const past = (
    <PagedList list={lessons} empty={none}>
      {(items) => <Lessons lessons={items} />}
    </PagedList>
  );
  const progress = journey.data && (journey.data.lessons ? <Progress subjects={journey.data.subjects} /> : none);
  // The labels hold the place of the figures, so that the lessons need not wait for them.
  const totals = (...figures: (number | string)[]) => (
    <Totals totals={totalNames.map((name, index) => [t(name), figures[index]])} />
  );
  return (
    <Page>
      <PageHeader title={t("journey")} />
      <Loaded query={journey} loading={totals("–", "–", "–", "–")}>
        {({ lessons, companions, seconds }) =>
          totals(lessons, companions, minutesOf(seconds), lessons && (local.data?.streak_days ?? "–"))
        }
      </Loaded>
      <Tabs
        label={t("journey")}
        value={tab}
        onChange={(tab) => setSearch({ tab })}
        tabs={[
          { value: "lessons", label: t("lessons"), content: past },
          { value: "progress", label: t("progress"), content: progress },
          { value: "mine", label: t("mine"), content: <Shelf shelf="mine" /> },
          { value: "bookmarked", label: t("bookmarks"), content: <Shelf shelf="bookmarked" /> },
        ]}
      />
    </Page>
  );
}

function Shelf({ shelf }: { shelf: "mine" | "bookmarked" }) {
  const [t, list] = [useT(messages), useCompanions({ shelf })];
  const mine = shelf === "mine";
  return (
    <PagedList
      list={list}
      empty={<EmptyState icon={mine ? GraduationCap : Bookmark} title={t(mine ? "none" : "noBookmarks")} />}
    >
      {(companions) => <Cards companions={companions} level={2} />}
    </PagedList>
  );
}

function Progress({ subjects }: { subjects: Schemas["TutorSubjectProgress"][] }) {
  const [t, subjectName] = [useT(messages), useSubjectName()];
  const tally = ({ lessons, seconds, questions, correct }: Omit<Schemas["TutorTopicProgress"], "topic">) =>
    [
      t("lessonCount", { count: lessons }),
      t("minutes", { count: minutesOf(seconds) }),
      ...(questions ? [t("score", { correct, questions })] : []),
    ].join(" · ");
  return (
    <div className="grid items-start gap-4 lg:grid-cols-2">
      {subjects.map(({ subject, topics, ...whole }) => (
        <Card key={subject}>
          <div className="flex items-center gap-3 wrap-anywhere">
            <SubjectIcon subject={subject} />
            <div>
              <h2 className="font-semibold">{subjectName(subject)}</h2>
              <p className="text-[13px] text-muted">{tally(whole)}</p>
            </div>
          </div>
          <ul style={subjectColors(subject)} className="mt-4 flex flex-col gap-3">
            {topics.map((topic) => (
              <li key={topic.topic}>
                <p className="line-clamp-2 wrap-anywhere">{topic.topic}</p>
                <p className="text-[13px] text-muted">{tally(topic)}</p>
                {topic.questions > 0 && (
                  <div className="mt-1 h-1.5 rounded-full bg-subtle">
                    <div
                      className="h-full rounded-full bg-(--accent)"
                      style={{ width: `${(100 * topic.correct) / topic.questions}%` }}
                    />
                  </div>
                )}
              </li>
            ))}
          </ul>
        </Card>
      ))}
    </div>
  );
}
