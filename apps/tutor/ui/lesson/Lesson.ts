import { api, hasCode, unwrap } from "@oselia/ui";
import { byId, type Turn } from "../data";
import { Detector } from "./detector";
import { microphoneProblem, openMicrophone } from "./microphone";
import { Player } from "./Player";

export type Problem =
  | ReturnType<typeof microphoneProblem>
  | "no_hearing"
  | "no_model"
  | "hearing_failed"
  | "thinking_failed"
  | "speaking_failed"
  | "too_long";

export interface LessonState {
  link: "connecting" | "queued" | "live" | "reconnecting" | "replaced";
  position: number;
  turns: Turn[];
  /** The learner's words that are not a turn yet. */
  caption: string;
  elapsed: number;
  duration: number;
  microphone: boolean;
  muted: boolean;
  paused: boolean;
  pushToTalk: boolean;
  held: boolean;
  hearing: boolean;
  thinking: boolean;
  speaking: boolean;
  problem?: Problem;
  microphoneProblem?: Problem;
}

type Message =
  | { type: "ready"; transcript: Turn[]; elapsed_seconds: number; duration_seconds: number; hears: boolean }
  | { type: "queued"; position: number }
  | ({ type: "transcript"; final: boolean } & Turn)
  | { type: "audio_start"; turn: number }
  | { type: "interrupted"; id: string }
  | { type: "error"; code: Problem }
  | { type: "ended"; reason: string }
  | { type: "carry_on" | "audio_end" | "thinking" };

/** The browser's end of a lesson: its socket, microphone and speakers. */
export class Lesson {
  private state: LessonState = {
    ...{ link: "connecting", position: 0, turns: [], caption: "", elapsed: 0, duration: 0, microphone: false },
    ...{ muted: false, paused: false, pushToTalk: false, held: false },
    ...{ hearing: false, thinking: false, speaking: false },
  };
  private listeners = new Set<() => void>();
  private socket?: WebSocket;
  private player = new Player(() => this.report());
  private closeMicrophone?: () => void;
  private timer = setInterval(() => this.tick(), 250);
  private tickedAt = performance.now();
  private elapsed = 0;
  /** The reply whose audio is wanted, or 0. */
  private turn = 0;
  private failures = 0;
  private over = false;

  private detector = new Detector((what) => {
    if (typeof what !== "string") return this.transmit(what);
    const hearing = what === "speech_start";
    if (hearing) this.duck(true);
    this.send({ type: what });
    this.set({ hearing });
  });

  constructor(
    private id: string,
    url: string,
    private aloud: boolean,
    private onEnd: () => void,
  ) {
    this.connect(url);
  }

  subscribe = (listener: () => void) => {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  };

  read = () => this.state;

  write(text: string) {
    this.silence();
    this.setPaused(false);
    this.duck(false);
    this.send({ type: "text", text });
    this.set({ problem: undefined });
  }

  stop() {
    this.silence();
    this.send({ type: "stop" });
    this.set({ thinking: false });
  }

  setMuted(muted: boolean) {
    this.detector.stop();
    this.send({ type: muted ? "mute" : "unmute" });
    this.set({ muted });
  }

  setPaused(paused: boolean) {
    if (paused === this.state.paused) return;
    this.detector.stop();
    this.send({ type: paused ? "pause" : "resume" });
    this.set({ paused });
    this.duck(false);
  }

  setTalk(change: Partial<Pick<LessonState, "pushToTalk" | "held">>) {
    this.set(change);
  }

  async listen() {
    try {
      const close = await openMicrophone(
        (frame) => {
          const { link, muted, paused, pushToTalk, held } = this.state;
          if (link === "live" && !muted && !paused) this.detector.hear(frame, pushToTalk ? held : undefined);
        },
        () => {
          this.detector.stop();
          this.set({ microphone: false, microphoneProblem: "no_microphone" });
        },
      );
      this.closeMicrophone?.();
      this.closeMicrophone = this.over ? void close() : close;
      this.set({ microphone: true, microphoneProblem: undefined });
    } catch (error) {
      this.set({ microphoneProblem: microphoneProblem(error) });
    }
  }

  /** The server's answer closes the lesson, once it has saved it. */
  async end() {
    this.silence();
    if (this.socket?.readyState === WebSocket.OPEN) return this.send({ type: "end" });
    await api.POST("/tutor/sessions/{id}/end", byId(this.id));
    this.finish();
  }

  leave() {
    if (this.over) return;
    this.silence();
    this.send({ type: "end" });
    this.close();
  }

  private set(change: Partial<LessonState>) {
    const same = Object.entries(change).every(([name, value]) => this.state[name as keyof LessonState] === value);
    if (same) return;
    this.state = { ...this.state, ...change };
    for (const listener of this.listeners) listener();
  }

  private transmit(data: string | Int16Array<ArrayBuffer>) {
    if (this.socket?.readyState === WebSocket.OPEN) this.socket.send(data);
  }

  private send(message: object) {
    this.transmit(JSON.stringify(message));
  }

  private connect(url: string) {
    const socket = (this.socket = new WebSocket(url));
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
      if (this.over) return;
      if (typeof data === "string") this.receive(JSON.parse(data) as Message);
      else if (this.turn) this.player.add(data);
    };
    socket.onclose = () => this.reconnect();
  }

  private reconnect() {
    if (this.over) return;
    this.silence();
    this.detector.stop();
    this.set({ link: "reconnecting", caption: "", thinking: false });
    const resume = async () => {
      try {
        const { transport } = await unwrap(api.POST("/tutor/sessions/{id}/resume", byId(this.id)));
        if (!this.over) this.connect(transport.url);
      } catch (error) {
        if (hasCode(error, "lesson_ended") || hasCode(error, "not_found")) this.finish();
        else this.reconnect();
      }
    };
    setTimeout(() => void resume(), Math.min(5000, 250 * 2 ** this.failures++) * (0.5 + Math.random()));
  }

  private receive(message: Message) {
    const others = (id: string) => this.state.turns.filter((turn) => turn.id !== id);
    switch (message.type) {
      case "queued":
        return this.set({ link: "queued", position: message.position });
      case "ready":
        this.failures = 0;
        this.elapsed = message.elapsed_seconds;
        this.send({ type: "played", turn: 0, samples: 0 });
        if (this.state.paused) this.send({ type: "pause" });
        if (this.aloud && message.hears) void this.listen();
        this.aloud = false;
        return this.set({ link: "live", turns: message.transcript, duration: message.duration_seconds });
      case "transcript":
        if (message.role === "user" && !message.final) return this.set({ caption: message.text, problem: undefined });
        if (message.role === "user") this.set({ caption: "" });
        return this.set({ turns: [...others(message.id), message], thinking: false });
      case "audio_start":
        this.player.clear();
        this.turn = message.turn;
        return this.duck(this.detector.speaking);
      case "interrupted":
        this.silence();
        return this.set({ turns: others(message.id) });
      case "carry_on":
        this.set({ caption: "" });
        return this.duck(this.detector.speaking);
      case "audio_end":
        return this.set({ thinking: false });
      case "error":
        return this.set({ problem: message.code, thinking: false });
      case "ended":
        if (message.reason !== "replaced") return this.finish();
        this.close();
        return this.set({ link: "replaced" });
      case "thinking":
        return this.set({ thinking: true });
    }
  }

  /** Playback waits while it is not known whether the learner said something. */
  private duck(ducked: boolean) {
    this.player.hold(ducked || this.state.paused);
    this.report();
  }

  private silence() {
    this.report();
    this.turn = 0;
    this.player.clear();
    this.set({ speaking: false });
  }

  private report() {
    if (this.turn) this.send({ type: "played", turn: this.turn, samples: this.player.played });
    this.set({ speaking: this.player.playing });
  }

  private tick() {
    const now = performance.now();
    if (this.state.link === "live" && !this.state.paused) this.elapsed += (now - this.tickedAt) / 1000;
    this.tickedAt = now;
    this.set({ elapsed: Math.floor(this.elapsed) });
    if (this.player.playing) this.report();
  }

  private finish() {
    if (this.over) return;
    this.close();
    this.onEnd();
  }

  private close() {
    this.over = true;
    clearInterval(this.timer);
    this.closeMicrophone?.();
    this.player.close();
    this.socket?.close();
  }
}
