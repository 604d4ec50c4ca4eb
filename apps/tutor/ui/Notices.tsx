import { Alert, Progress, useFormat, usePeople, useT } from "@oselia/ui";
import { languageName, useStatus, voicesFor, type Companion } from "./data";
import { messages } from "./messages";

/** Says why the tutor cannot answer yet, and how far its models have come. */
export function ModelNotice() {
  const [t, format, status] = [useT(messages), useFormat(), useStatus().data];
  if (!status || status.vapi || (status.thinks && status.hears)) return null;
  const { status: state, done_bytes: done, total_bytes: total } = status.local;
  if (state === "ready" || (status.thinks && state === "missing")) {
    return status.thinks ? null : <Alert tone="warning">{t("models.none")}</Alert>;
  }
  // The engine is installed before the first byte of a model is fetched.
  const measured = state === "installing" && done > 0 && total > 0;
  return (
    <Alert tone={state === "failed" || state === "missing" ? "warning" : "neutral"}>
      {measured ? t("models.progress", { done: format.bytes(done), total: format.bytes(total) }) : t(`models.${state}`)}
      {measured && (
        <Progress
          label={t("modelProgress")}
          done={done}
          total={total}
          className="mt-2 block w-64 ring-1 ring-line-strong"
        />
      )}
    </Alert>
  );
}

/** What a learner should know before they start. */
export function LessonNotices({ companion }: { companion: Companion }) {
  const [t, status, person] = [useT(messages), useStatus().data, usePeople(companion.teacher_ids)];
  const teachers = companion.teacher_ids.map((id) => person(id).name).join(", ");
  const working = status?.thinks && !status.vapi;
  return (
    <>
      <ModelNotice />
      {teachers && <Alert>{t("teacherSees", { names: teachers })}</Alert>}
      {!!status?.voice_to.length && <Alert>{t("voiceGoesTo", { names: status.voice_to.join(", ") })}</Alert>}
      {!!status?.text_to.length && <Alert>{t("textGoesTo", { names: status.text_to.join(", ") })}</Alert>}
      {working && !status.hears && <Alert tone="warning">{t("problem.no_hearing")}</Alert>}
      {working && voicesFor(status, companion.language).length === 0 && (
        <Alert tone="warning">{t("noVoice", { language: languageName(companion.language) })}</Alert>
      )}
      {!isSecureContext && <Alert tone="warning">{t("problem.insecure")}</Alert>}
    </>
  );
}
