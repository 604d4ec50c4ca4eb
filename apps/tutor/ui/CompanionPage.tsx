import {
  api,
  BackLink,
  Button,
  ConfirmDialog,
  IconButton,
  Loaded,
  Page,
  PageHeader,
  unwrap,
  useAction,
  useCan,
  useMe,
  usePathParam,
  useSearchState,
  useT,
} from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { useNavigate } from "@tanstack/react-router";
import { Keyboard, Mic, Pencil, Trash2 } from "lucide-react";
import { useEffect, useRef, useState } from "react";
import { BookmarkButton, Details } from "./Cards";
import { CompanionDialog } from "./CompanionDialog";
import { byId, lessonPath, useRefresh, type Companion } from "./data";
import { Lesson } from "./lesson/Lesson";
import type { Room } from "./lesson/Room";
import { Materials } from "./Materials";
import { messages } from "./messages";
import { LessonNotices } from "./Notices";
import { subjectColors, SubjectIcon, useSubjectName } from "./subjects";

export default function CompanionPage() {
  const id = usePathParam("id");
  const companion = useQuery({
    queryKey: ["tutor", "companion", id],
    queryFn: () => unwrap(api.GET("/tutor/companions/{id}", byId(id))),
  });
  return <Loaded query={companion}>{(found) => <Visit key={id} companion={found} />}</Loaded>;
}

/** The page turns into the lesson. Its id stays in the URL, so that a reload can go on with it. */
function Visit({ companion }: { companion: Companion }) {
  const [navigate, refresh] = [useNavigate(), useRefresh()];
  const [{ lesson: unfinished }, setSearch] = useSearchState({ lesson: "" });
  const [begun, setBegun] = useState<{ lesson: Lesson; Room: typeof Room }>();
  useEffect(() => () => begun?.lesson.leave(), [begun]);

  // The second click of a double one may come before the button is drawn as busy.
  const starting = useRef(false);
  const start = useAction(async (aloud: boolean) => {
    // It brings the Markdown parser, which the page can do without until now.
    const { Room } = await import("./lesson/Room");
    const body = { companion_id: companion.id, transport: aloud ? undefined : ("websocket" as const) };
    const create = () => unwrap(api.POST("/tutor/sessions", { body }));
    const { id, transport } = await (unfinished
      ? unwrap(api.POST("/tutor/sessions/{id}/resume", byId(unfinished))).catch(create)
      : create());
    // A call's page is loaded anew, since only it may reach Vapi's servers.
    if (transport.kind === "vapi") return location.assign(`/tutor/call/${id}`);
    setSearch({ lesson: id });
    const lesson = new Lesson(id, transport.url, aloud, () => {
      void refresh();
      void navigate({ to: lessonPath(id), replace: true });
    });
    setBegun({ lesson, Room });
  });

  if (begun) return <begun.Room companion={companion} lesson={begun.lesson} />;
  return (
    <Doorstep
      companion={companion}
      resuming={unfinished !== ""}
      busy={start.isPending}
      onStart={(aloud) => {
        if (!starting.current) start.mutate(aloud, { onError: () => (starting.current = false) });
        starting.current = true;
      }}
    />
  );
}

interface DoorstepProps {
  companion: Companion;
  resuming: boolean;
  busy: boolean;
  onStart: (aloud: boolean) => unknown;
}

function Doorstep({ companion, resuming, busy, onStart }: DoorstepProps) {
  const [t, me, can, subjectName] = [useT(messages), useMe(), useCan(), useSubjectName()];
  const [navigate, refresh] = [useNavigate(), useRefresh()];
  const [dialog, setDialog] = useState<"edit" | "delete">();
  const editable = companion.author_id === me.id || (can("tutor.manage") && companion.visibility === "library");
  const { name } = companion;

  async function remove() {
    await api.DELETE("/tutor/companions/{id}", byId(companion.id));
    await navigate({ to: "/tutor/companions" });
    await refresh();
  }

  return (
    <Page width="narrow">
      <PageHeader title={name} back={<BackLink to="/tutor/companions">{t("companions")}</BackLink>}>
        <BookmarkButton companion={companion} />
        {editable && (
          <>
            <IconButton label={t("edit", { name })} icon={Pencil} onClick={() => setDialog("edit")} />
            <IconButton label={t("deleteNamed", { name })} icon={Trash2} onClick={() => setDialog("delete")} />
          </>
        )}
      </PageHeader>
      <div
        style={subjectColors(companion.subject)}
        className="flex flex-col items-center gap-3 rounded-2xl border bg-(--tint) px-5 py-8 text-center wrap-anywhere"
      >
        <SubjectIcon subject={companion.subject} className="size-20 rounded-3xl" />
        <span className="font-medium text-(--accent)">{subjectName(companion.subject)}</span>
        <p className="text-lg font-medium">{companion.topic}</p>
        <Details companion={companion} />
      </div>
      <LessonNotices companion={companion} />
      <div className="flex flex-wrap justify-center gap-2">
        <Button variant="primary" icon={Mic} busy={busy} onClick={() => onStart(true)}>
          {t(resuming ? "continue" : "start")}
        </Button>
        <Button icon={Keyboard} onClick={() => onStart(false)}>
          {t("startTyping")}
        </Button>
      </div>
      <p className="text-center text-[13px] text-muted">{t("privacy")}</p>
      <Materials id={companion.id} editable={editable} />
      {dialog === "edit" && <CompanionDialog companion={companion} onClose={() => setDialog(undefined)} />}
      {dialog === "delete" && (
        <ConfirmDialog
          title={t("deleteNamed", { name })}
          description={t("deleteText")}
          action={t("delete")}
          onConfirm={remove}
          onClose={() => setDialog(undefined)}
        />
      )}
    </Page>
  );
}
