import {
  Alert,
  api,
  Badge,
  Button,
  ConfirmDialog,
  EmptyState,
  Field,
  FormDialog,
  IconButton,
  Page,
  PagedList,
  PageHeader,
  RelativeTime,
  Row,
  Rows,
  SearchInput,
  Select,
  Sheet,
  unwrap,
  useMe,
  usePagedList,
  usePeople,
  useT,
  type Schemas,
} from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { Plus, Presentation, Trash2 } from "lucide-react";
import { useState } from "react";
import { byId, clock, useCompanions, useRefresh } from "./data";
import { messages } from "./messages";
import { Recap } from "./Review";

type Assignment = Schemas["TutorAssignment"];

export default function ClassesPage() {
  const [t, refresh] = [useT(messages), useRefresh()];
  const list = usePagedList(["tutor", "assignments"], (cursor) =>
    api.GET("/tutor/assignments", { params: { query: { cursor } } }),
  );
  const groups = useQuery({ queryKey: ["tutor", "groups"], queryFn: () => unwrap(api.GET("/tutor/groups")) }).data;
  const [assigning, setAssigning] = useState(false);
  const [shown, setShown] = useState<Assignment>();
  const [withdrawing, setWithdrawing] = useState<Assignment>();
  const title = ({ name, group_id }: Assignment) =>
    `${groups?.items.find(({ id }) => id === group_id)?.name ?? t("formerGroup")}: ${name}`;
  return (
    <Page width="narrow">
      <PageHeader title={t("classes")} description={t("classesText")}>
        <Button variant="primary" icon={Plus} disabled={!groups?.items.length} onClick={() => setAssigning(true)}>
          {t("assign")}
        </Button>
      </PageHeader>
      {groups?.items.length === 0 && <Alert>{t("noGroups")}</Alert>}
      <PagedList list={list} empty={<EmptyState icon={Presentation} title={t("noAssignments")} />}>
        {(assignments) => (
          <Rows>
            {assignments.map((assignment) => (
              <Row key={assignment.id} icon={Presentation} title={title(assignment)} detail={assignment.topic}>
                <Button size="sm" onClick={() => setShown(assignment)}>
                  {t("results")}
                </Button>
                <IconButton label={t("withdraw")} icon={Trash2} onClick={() => setWithdrawing(assignment)} />
              </Row>
            ))}
          </Rows>
        )}
      </PagedList>
      {assigning && groups && <Assign groups={groups.items} onClose={() => setAssigning(false)} />}
      {shown && (
        <Sheet title={title(shown)} onClose={() => setShown(undefined)}>
          <Results id={shown.id} />
        </Sheet>
      )}
      {withdrawing && (
        <ConfirmDialog
          title={title(withdrawing)}
          description={t("withdrawText")}
          action={t("withdraw")}
          onConfirm={() => api.DELETE("/tutor/assignments/{id}", byId(withdrawing.id)).then(refresh)}
          onClose={() => setWithdrawing(undefined)}
        />
      )}
    </Page>
  );
}

function Assign({ groups, onClose }: { groups: Schemas["TutorGroup"][]; onClose: () => void }) {
  const [t, me, refresh] = [useT(messages), useMe(), useRefresh()];
  const [q, setQ] = useState("");
  const companions = useCompanions({ q }).items.filter((c) => c.visibility === "library" || c.author_id === me.id);
  async function save(value: (name: string) => string) {
    await api.POST("/tutor/assignments", {
      body: { companion_id: value("companion_id"), group_id: value("group_id") },
    });
    await refresh();
  }
  return (
    <FormDialog title={t("assign")} description={t("assignText")} action={t("save")} onSubmit={save} onClose={onClose}>
      <Field name="group_id" label={t("field.group")}>
        <Select required>
          {groups.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </Select>
      </Field>
      <SearchInput label={t("search")} value={q} onChange={setQ} />
      <Field name="companion_id" label={t("companion")}>
        <Select required>
          {companions.map(({ id, name, topic }) => (
            <option key={id} value={id}>
              {name}: {topic.slice(0, 60)}
            </option>
          ))}
        </Select>
      </Field>
    </FormDialog>
  );
}

function Results({ id }: { id: string }) {
  const t = useT(messages);
  const list = usePagedList(["tutor", "results", id], (cursor) =>
    api.GET("/tutor/assignments/{id}/results", { params: { path: { id }, query: { cursor } } }),
  );
  const person = usePeople(list.items.map((result) => result.user_id));
  return (
    <PagedList list={list} empty={<EmptyState icon={Presentation} level={3} title={t("noLessons")} />}>
      {(results) => (
        <ul className="divide-y">
          {results.map(({ id, user_id, seconds, created_at, review }) => (
            <li key={id} className="flex flex-col gap-2 py-4">
              <div className="flex flex-wrap items-center gap-2">
                <span className="font-medium">{person(user_id).name}</span>
                <span className="grow text-[13px] text-muted">
                  <RelativeTime time={created_at} /> · {clock(seconds)}
                </span>
                <Badge tone={review.score === undefined ? "neutral" : "brand"}>
                  {review.score === undefined
                    ? t("noScore")
                    : t("score", { correct: review.score, questions: review.quiz.length })}
                </Badge>
              </div>
              <Recap review={review} />
            </li>
          ))}
        </ul>
      )}
    </PagedList>
  );
}
