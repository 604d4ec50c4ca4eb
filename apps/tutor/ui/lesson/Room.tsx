import { Alert, Button, IconButton, Input, Page, Switch, useAction, useT } from "@oselia/ui";
import { Hand, Mic, MicOff, Pause, PhoneOff, Play, SendHorizontal, Square } from "lucide-react";
import { useState, useSyncExternalStore, type KeyboardEvent } from "react";
import type { Companion } from "../data";
import { messages } from "../messages";
import type { Lesson, LessonState } from "./Lesson";
import { Stage } from "./Stage";

function activity(state: LessonState) {
  if (state.link !== "live") return state.link;
  const busy = (["paused", "hearing", "speaking", "thinking", "muted"] as const).find((name) => state[name]);
  return busy ?? (state.microphone && !state.pushToTalk ? "listening" : "waiting");
}

export function Room({ companion, lesson }: { companion: Companion; lesson: Lesson }) {
  const [t, state] = [useT(messages), useSyncExternalStore(lesson.subscribe, lesson.read)];
  const [text, setText] = useState("");
  const end = useAction(() => lesson.end());
  const { muted, paused, microphone, pushToTalk, problem, microphoneProblem } = state;
  const away = state.link !== "live";
  const hold = (held: boolean) => () => lesson.setTalk({ held });
  const holdKey = (held: boolean) => (event: KeyboardEvent) => [" ", "Enter"].includes(event.key) && hold(held)();

  return (
    <Page width="narrow" fill className="gap-3">
      <Stage
        tutor={companion}
        status={t(`now.${activity(state)}`, { position: state.position })}
        secondsLeft={(state.duration || companion.duration_minutes * 60) - state.elapsed}
        speaking={state.speaking}
        turns={state.turns}
        caption={state.caption}
      >
        {microphoneProblem && <Alert tone="warning">{t(`problem.${microphoneProblem}`)}</Alert>}
        {problem && <Alert tone="danger">{t(`problem.${problem}`)}</Alert>}
        <form
          className="flex gap-2"
          onSubmit={(event) => {
            event.preventDefault();
            if (away || !text.trim()) return;
            lesson.write(text);
            setText("");
          }}
        >
          <Input
            aria-label={t("typeHere")}
            placeholder={t("typeHere")}
            maxLength={2000}
            value={text}
            onChange={(event) => setText(event.target.value)}
          />
          <IconButton type="submit" variant="secondary" label={t("send")} icon={SendHorizontal} disabled={away} />
        </form>
        <div className="flex flex-wrap items-center gap-2">
          {!microphone && (
            <Button icon={Mic} disabled={away} onClick={() => void lesson.listen()}>
              {t("useMicrophone")}
            </Button>
          )}
          {microphone && pushToTalk && (
            <Button
              icon={Hand}
              variant={state.held ? "primary" : "secondary"}
              className="touch-none select-none"
              disabled={away || muted || paused}
              onPointerDown={hold(true)}
              onPointerUp={hold(false)}
              onPointerLeave={hold(false)}
              onBlur={hold(false)}
              onKeyDown={holdKey(true)}
              onKeyUp={holdKey(false)}
            >
              {t("holdToTalk")}
            </Button>
          )}
          {microphone && (
            <Button icon={muted ? MicOff : Mic} onClick={() => lesson.setMuted(!muted)}>
              {t(muted ? "unmute" : "mute")}
            </Button>
          )}
          <Button icon={paused ? Play : Pause} disabled={away} onClick={() => lesson.setPaused(!paused)}>
            {t(paused ? "resume" : "pause")}
          </Button>
          <Button icon={Square} disabled={away} onClick={() => lesson.stop()}>
            {t("stop")}
          </Button>
          {microphone && (
            <Switch
              label={t("pushToTalk")}
              checked={pushToTalk}
              onChange={(pushToTalk) => lesson.setTalk({ pushToTalk, held: false })}
            />
          )}
          <Button
            variant="danger"
            icon={PhoneOff}
            className="ml-auto"
            disabled={state.link === "replaced"}
            onClick={() => end.mutate()}
          >
            {t("end")}
          </Button>
        </div>
      </Stage>
    </Page>
  );
}
