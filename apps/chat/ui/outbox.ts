import { api, ApiError, tabStorage, unwrap } from "@oselia/ui";
import { useSyncExternalStore } from "react";
import { inRoom, type ChatFile } from "./data";

/** A message on its way. It outlasts a reload. */
export interface Outgoing {
  clientId: string;
  room: string;
  thread?: string;
  text: string;
  files: ChatFile[];
  createdAt: string;
  /** Set while it waits to be tried again. */
  delayed?: boolean;
  /** Why the server will not take it. */
  refusal?: ApiError;
  /** Its place, once the server has stored it. It stays until the room has had time to show it. */
  seq?: number;
}

const shownAfterStored = 15_000;

let storageKey = "";
let outgoing: Outgoing[] = [];
const listeners = new Set<() => void>();
/** The rooms whose messages are being sent, each with a way to cut its pause short. */
const sending = new Map<string, () => void>();

const unsent = () => outgoing.filter((one) => one.seq === undefined);

function set(next: Outgoing[]) {
  outgoing = next;
  const toKeep = unsent().map((one) => ({ ...one, refusal: undefined }));
  tabStorage.set(storageKey, toKeep.length > 0 ? toKeep : undefined);
  listeners.forEach((listener) => listener());
}

const change = (clientId: string, changes: Partial<Outgoing>) =>
  set(outgoing.map((one) => (one.clientId === clientId ? { ...one, ...changes } : one)));

export const discard = (clientId: string) => set(outgoing.filter((one) => one.clientId !== clientId));

/** No reply at all may mean that the message is stored. Its client id makes sending it again safe. */
const isFinal = (error: unknown): error is ApiError =>
  error instanceof ApiError && error.status >= 400 && error.status < 500 && ![401, 408, 429].includes(error.status);

/** Sends a room's messages one at a time, so that they keep their order. */
async function flush(room: string) {
  if (sending.has(room)) return;
  sending.set(room, () => {});
  for (let next, pause = 500; (next = unsent().find((one) => one.room === room && !one.refusal));) {
    const { clientId, text, thread, files } = next;
    const body = { text, client_id: clientId, thread_id: thread, file_ids: files.map(({ id }) => id) };
    try {
      const signal = AbortSignal.timeout(15_000);
      const { seq } = await unwrap(api.POST("/chat/rooms/{id}/messages", { params: inRoom(room), body, signal }));
      change(clientId, { seq, delayed: false });
      setTimeout(() => discard(clientId), shownAfterStored);
      pause = 500;
    } catch (error) {
      change(clientId, isFinal(error) ? { refusal: error } : { delayed: true });
      if (isFinal(error)) continue;
      await new Promise<void>((resolve) => {
        sending.set(room, resolve);
        setTimeout(resolve, (pause = Math.min(2 * pause, 15_000)));
      });
    }
  }
  sending.delete(room);
}

export function send(message: Pick<Outgoing, "room" | "thread" | "text" | "files">) {
  // crypto.randomUUID needs HTTPS.
  const clientId = Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("-");
  set([...outgoing, { ...message, clientId, createdAt: new Date().toISOString() }]);
  void flush(message.room);
}

export function retry({ clientId, room }: Outgoing) {
  change(clientId, { refusal: undefined });
  void flush(room);
}

/** Tries again at once, as when the connection is back. */
export const hurry = () => sending.forEach((wake) => wake());

/** Takes up what a user left unsent in this tab, and returns the function that ends that. */
export function openOutbox(user: string) {
  storageKey = `chat.outbox.${user}`;
  if (outgoing.length === 0) set(tabStorage.get<Outgoing[]>(storageKey) ?? []);
  outgoing.forEach(({ room }) => void flush(room));
  const warn = (event: Event) => unsent().length > 0 && event.preventDefault();
  addEventListener("beforeunload", warn);
  return () => removeEventListener("beforeunload", warn);
}

function subscribe(listener: () => void) {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

export const useOutgoing = () => useSyncExternalStore(subscribe, () => outgoing);
