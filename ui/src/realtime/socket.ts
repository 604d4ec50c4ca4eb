import type { Centrifuge, Subscription } from "centrifuge";
import { whenSettled } from "../kit/onNeed";
import { createStore } from "../store";

export interface Listener {
  onEvent: (data: unknown) => void;
  /** Called whenever events may have been missed. */
  onResync: () => void;
}

const resyncChannel = "realtime.resync";

/** The tab's one connection. It signs in with the cookie, and is made once the first page has settled. */
let socket: Centrifuge | undefined;

export const connected = createStore(false);

/** By channel: those who wait for the user's own events, and those who have subscribed. */
const addressed = new Map<string, Set<Listener>>();
const subscribed = new Map<string, { subscription?: Subscription; listeners: Set<Listener> }>();

/** Each has a task of its own, since all are told at once and each starts calls. */
const resync = (listeners: Set<Listener>) =>
  listeners.forEach((listener) => setTimeout(() => listeners.has(listener) && listener.onResync()));

async function loadSocket() {
  const { Centrifuge } = await import("centrifuge");
  if (socket) return socket;
  socket = new Centrifuge(`${location.origin.replace(/^http/, "ws")}/realtime`, { maxReconnectDelay: 10_000 });
  socket.on("state", ({ newState }) => connected.set((newState as string) === "connected"));
  socket.on("connected", () => addressed.forEach(resync));
  socket.on("publication", ({ data, tags }) => {
    const channel = tags?.channel ?? "";
    addressed.get(channel)?.forEach((listener) => listener.onEvent(data));
    if (channel !== resyncChannel) return;
    // Every client of the workspace is told at the same moment.
    setTimeout(() => {
      addressed.forEach(resync);
      subscribed.forEach(({ listeners }) => resync(listeners));
    }, Math.random() * 400);
  });
  subscribed.forEach((entry, channel) => (entry.subscription = open(channel, entry.listeners)));
  return socket;
}

/** Keeps the connection up until the returned function is called. The server may refuse it, as after a sign-out. */
export function keepConnected(onRefused: () => void) {
  let [pause, timer, wanted] = [500, 0, true];
  const succeeded = () => (pause = 500);
  const retry = (attempt: () => void) => {
    if (wanted) timer = window.setTimeout(attempt, (pause = Math.min(2 * pause, 60_000)));
  };
  const refused = () => {
    onRefused();
    retry(() => socket?.connect());
  };
  const connect = (loaded: Centrifuge) => {
    if (wanted) loaded.on("connected", succeeded).on("disconnected", refused).connect();
  };
  const start = () => whenSettled(() => void loadSocket().then(connect, () => retry(start)));
  start();
  return () => {
    wanted = false;
    clearTimeout(timer);
    socket?.off("connected", succeeded).off("disconnected", refused).disconnect();
  };
}

export function listenToUser(channel: string, listener: Listener) {
  const listeners = addressed.get(channel) ?? new Set();
  addressed.set(channel, listeners.add(listener));
  return () => void listeners.delete(listener);
}

export function subscribe(channel: string, listener: Listener) {
  const entry = subscribed.get(channel) ?? { listeners: new Set<Listener>() };
  subscribed.set(channel, entry);
  entry.subscription ??= open(channel, entry.listeners);
  entry.listeners.add(listener);
  return () => {
    entry.listeners.delete(listener);
    if (entry.listeners.size > 0) return;
    subscribed.delete(channel);
    socket?.removeSubscription(entry.subscription ?? null);
  };
}

function open(channel: string, listeners: Set<Listener>) {
  const subscription = socket?.newSubscription(channel);
  subscription
    ?.on("publication", ({ data }) => listeners.forEach((listener) => listener.onEvent(data)))
    .on("subscribed", () => resync(listeners))
    // Fetching again shows what took the right to listen away.
    .on("unsubscribed", () => resync(listeners))
    .subscribe();
  return subscription;
}
