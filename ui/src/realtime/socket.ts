import { Centrifuge, type Subscription } from "centrifuge";
import { createStore } from "../store";

export interface Listener {
  onEvent: (data: unknown) => void;
  /** Called whenever events may have been missed. */
  onResync: () => void;
}

const resyncChannel = "realtime.resync";

/** The tab's one connection. It signs in with the cookie. */
const socket = new Centrifuge(`${location.origin.replace(/^http/, "ws")}/realtime`, { maxReconnectDelay: 10_000 });

export const connected = createStore(false);

/** By channel: those who wait for the user's own events, and those who have subscribed. */
const addressed = new Map<string, Set<Listener>>();
const subscribed = new Map<string, { subscription: Subscription; listeners: Set<Listener> }>();

const resync = (listeners: Set<Listener>) => listeners.forEach((listener) => listener.onResync());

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

/** Keeps the connection up until the returned function is called. The server may refuse it, as after a sign-out. */
export function keepConnected(onRefused: () => void) {
  let [pause, timer] = [500, 0];
  const succeeded = () => (pause = 500);
  const refused = () => {
    onRefused();
    timer = window.setTimeout(() => socket.connect(), (pause = Math.min(2 * pause, 60_000)));
  };
  socket.on("connected", succeeded).on("disconnected", refused).connect();
  return () => {
    clearTimeout(timer);
    socket.off("connected", succeeded).off("disconnected", refused).disconnect();
  };
}

export function listenToUser(channel: string, listener: Listener) {
  const listeners = addressed.get(channel) ?? new Set();
  addressed.set(channel, listeners.add(listener));
  return () => void listeners.delete(listener);
}

export function subscribe(channel: string, listener: Listener) {
  const entry = subscribed.get(channel) ?? open(channel);
  entry.listeners.add(listener);
  return () => {
    entry.listeners.delete(listener);
    if (entry.listeners.size > 0) return;
    subscribed.delete(channel);
    socket.removeSubscription(entry.subscription);
  };
}

function open(channel: string) {
  const entry = { subscription: socket.newSubscription(channel), listeners: new Set<Listener>() };
  subscribed.set(channel, entry);
  entry.subscription
    .on("publication", ({ data }) => entry.listeners.forEach((listener) => listener.onEvent(data)))
    .on("subscribed", () => resync(entry.listeners))
    // Fetching again shows what took the right to listen away.
    .on("unsubscribed", () => resync(entry.listeners))
    .subscribe();
  return entry;
}
