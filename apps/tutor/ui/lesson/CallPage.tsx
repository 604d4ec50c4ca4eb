import { Alert, api, Button, Loaded, Page, unwrap, useAction, usePathParam, useT, type Schemas } from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import type Vapi from "@vapi-ai/web";
import { Mic, MicOff, Phone, PhoneOff } from "lucide-react";
import { useEffect, useState } from "react";
import { byId, lessonPath, type Turn } from "../data";
import { messages } from "../messages";
import { Stage } from "./Stage";

interface VapiMessage {
  type?: string;
  role: Turn["role"];
  transcript: string;
  transcriptType: string;
}

/** A lesson that Vapi runs. The server made the call, and the browser only joins it. */
export default function CallPage() {
  const id = usePathParam("id");
  const lesson = useQuery({
    queryKey: ["tutor", "lesson", id],
    queryFn: () => unwrap(api.GET("/tutor/sessions/{id}", byId(id))),
  });
  return <Loaded query={lesson}>{(found) => <Call lesson={found} />}</Loaded>;
}

function Call({ lesson }: { lesson: Schemas["TutorLesson"] }) {
  const t = useT(messages);
  const [vapi, setVapi] = useState<Vapi>();
  const [turns, setTurns] = useState<Turn[]>([]);
  const [caption, setCaption] = useState("");
  const [speaking, setSpeaking] = useState(false);
  const [muted, setMuted] = useState(false);
  const [failed, setFailed] = useState(false);
  const [elapsed, setElapsed] = useState(0);

  const end = useAction(async () => {
    vapi?.end();
    await api.POST("/tutor/sessions/{id}/end", byId(lesson.id));
    location.assign(lessonPath(lesson.id));
  });

  const join = useAction(async () => {
    setFailed(false);
    const { transport } = await unwrap(api.POST("/tutor/sessions/{id}/resume", byId(lesson.id)));
    const sdk = (await import("@vapi-ai/web")).default;
    // It is a CommonJS module, which a bundler may wrap once more.
    const Client = (sdk as unknown as { default?: typeof Vapi }).default ?? sdk;
    const call = new Client("", undefined, { avoidEval: true });
    call.on("speech-start", () => setSpeaking(true));
    call.on("speech-end", () => setSpeaking(false));
    call.on("call-end", () => end.mutate());
    call.on("error", () => setFailed(true));
    call.on("message", ({ type, role, transcript: text, transcriptType }: VapiMessage) => {
      if (!type?.startsWith("transcript")) return;
      setCaption(transcriptType === "final" ? "" : text);
      if (transcriptType === "final") setTurns((turns) => [...turns, { id: String(turns.length), role, text }]);
    });
    try {
      await call.reconnect({
        id: transport.call_id,
        webCallUrl: transport.url,
        transport: { callToken: transport.token },
      });
      setVapi(call);
    } catch {
      setFailed(true);
    }
  });

  useEffect(() => {
    if (!vapi) return;
    const since = Date.now();
    const timer = setInterval(() => setElapsed(Math.floor((Date.now() - since) / 1000)), 500);
    return () => {
      clearInterval(timer);
      vapi.removeAllListeners();
      vapi.end();
    };
  }, [vapi]);

  const now = speaking ? "speaking" : muted ? "muted" : "listening";
  return (
    <Page width="narrow" fill className="gap-3">
      <Stage
        tutor={lesson}
        status={vapi ? t(`now.${now}`) : t("callReady")}
        secondsLeft={lesson.duration_minutes * 60 - elapsed}
        {...{ speaking, turns, caption }}
      >
        {failed && <Alert tone="danger">{t("callFailed")}</Alert>}
        <div className="flex flex-wrap justify-between gap-2">
          {vapi ? (
            <Button
              icon={muted ? MicOff : Mic}
              onClick={() => {
                vapi.setMuted(!muted);
                setMuted(!muted);
              }}
            >
              {t(muted ? "unmute" : "mute")}
            </Button>
          ) : (
            <Button variant="primary" icon={Phone} busy={join.isPending} onClick={() => join.mutate()}>
              {t("joinCall")}
            </Button>
          )}
          <Button variant="danger" icon={PhoneOff} busy={end.isPending} onClick={() => end.mutate()}>
            {t("end")}
          </Button>
        </div>
      </Stage>
    </Page>
  );
}
