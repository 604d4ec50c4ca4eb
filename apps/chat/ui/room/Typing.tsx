import { usePeople, useT, useUserEvents } from "@oselia/ui";
import { useEffect, useState } from "react";
import type { ChatEvent } from "../data";
import { messages } from "../messages";

/** How often a typist says so, in milliseconds. They are shown for somewhat longer. */
export const typingEvery = 3000;

const nothing = () => {};

export function Typing({ room, thread }: { room: string; thread?: string }) {
  const t = useT(messages);
  const [typists, setTypists] = useState<{ id: string; until: number }[]>([]);
  const here = (event: { room_id: string; thread_id?: string | null }) =>
    event.room_id === room && (event.thread_id ?? undefined) === thread;
  useUserEvents<{ room_id: string; thread_id: string | null; user_id: string }>(
    "chat.typing",
    (event) => {
      const typist = { id: event.user_id, until: Date.now() + typingEvery + 2000 };
      if (here(event)) setTypists((now) => [...now.filter(({ id }) => id !== typist.id), typist]);
    },
    nothing,
  );
  useUserEvents<ChatEvent>(
    "chat.events",
    (event) =>
      here(event) && event.type === "message" && setTypists((now) => now.filter(({ id }) => id !== event.author_id)),
    nothing,
  );
  useEffect(() => {
    const [first] = typists;
    if (!first) return;
    const timer = setTimeout(
      () => setTypists((now) => now.filter((typist) => typist !== first)),
      first.until - Date.now(),
    );
    return () => clearTimeout(timer);
  }, [typists]);

  const named = typists
    .slice(0, 2)
    .map(({ id }) => id)
    .sort();
  const person = usePeople(named);
  const [first, second] = named.map((id) => person(id).name);
  const text =
    typists.length > 2
      ? t("typingMany")
      : first && (second ? t("typingTwo", { first, second }) : t("typingOne", { first }));
  return <p className="h-5 truncate px-1 text-xs text-muted">{text}</p>;
}
