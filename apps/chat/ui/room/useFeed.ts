import { api, unwrap, useConnection, useUserEvents } from "@oselia/ui";
import { useDeferredValue, useEffect, useEffectEvent, useState, useSyncExternalStore } from "react";
import { inRoom, type ChatEvent, type Room } from "../data";
import { Feed } from "../feed";
import { useOutgoing } from "../outbox";

function createFeed(id: string, thread?: string) {
  // A fetch that hangs would hold every event up.
  const signal = () => AbortSignal.timeout(20_000);
  return new Feed(
    {
      page: (page) => {
        const query = { ...page, replies: false, thread_id: thread };
        return unwrap(api.GET("/chat/rooms/{id}/messages", { params: { ...inRoom(id), query }, signal: signal() }));
      },
      events: (after_seq) =>
        unwrap(
          api.GET("/chat/rooms/{id}/events", { params: { ...inRoom(id), query: { after_seq } }, signal: signal() }),
        ),
      message: (message) =>
        unwrap(api.GET("/chat/rooms/{id}/messages/{message}", { params: { path: { id, message } }, signal: signal() })),
    },
    thread,
  );
}

/** Follows a room or one of its threads. It opens at `start`, and goes to each `at`.
 * A component that uses it needs a new React key for another. */
export function useFeed(room: Room, thread: string | undefined, at: number | undefined, start: number | undefined) {
  const [feed] = useState(() => createFeed(room.id, thread));
  const [unopened] = useState(feed.state);
  const latest = useSyncExternalStore(feed.subscribe, () => feed.state);
  // The first page of messages is drawn in slices.
  const state = useDeferredValue(latest.edition > 0) || latest.edition === 0 ? latest : unopened;
  useEffect(() => {
    if (at !== undefined || feed.state.edition === 0) void feed.open(at ?? start);
  }, [feed, at, start]);
  useUserEvents<ChatEvent>(
    "chat.events",
    (event) => event.room_id === room.id && feed.receive(event),
    () => void feed.sync(),
  );

  // This finds a last event that was lost unnoticed. Those who have not joined get no events at all.
  const live = useConnection() && room.joined && !state.error;
  useEffect(() => {
    const sync = () => document.visibilityState === "visible" && void feed.sync();
    const timer = setInterval(sync, live ? 15_000 : 3000);
    document.addEventListener("visibilitychange", sync);
    return () => {
      clearInterval(timer);
      document.removeEventListener("visibilitychange", sync);
    };
  }, [feed, live]);

  const own = useOutgoing().filter((one) => one.room === room.id && one.thread === thread);
  // What is known to exist normally arrives by itself within this time.
  const known = Math.max(room.head_seq, ...own.map(({ seq = 0 }) => seq));
  const catchUp = useEffectEvent(() => known > feed.state.seq && void feed.sync());
  useEffect(() => {
    const timer = setTimeout(catchUp, 400);
    return () => clearTimeout(timer);
  }, [known]);

  const shown = new Set(state.messages.map((message) => message.client_id));
  const pending = own.filter(({ clientId, seq = Infinity }) => !shown.has(clientId) && seq > state.seq);
  return { feed, state, pending };
}
