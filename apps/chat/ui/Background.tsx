import { useMe, useRefetch, useT, useUserEvents, type Schemas } from "@oselia/ui";
import { useQuery, useQueryClient } from "@tanstack/react-query";
import { useEffect } from "react";
import { joinedRooms, keys, limits, shortCount, urgentIn, type ChatEvent, type Room } from "./data";
import { messages } from "./messages";
import { hurry, openOutbox } from "./outbox";

/** Returns a room as an event leaves it, or nothing if only the server can tell. */
function after(room: Room, event: ChatEvent, me: string): Room | undefined {
  if (event.seq <= room.head_seq) return room;
  if (event.seq > room.head_seq + 1 || event.kind === "system" || (event.deleted && room.unread > 0)) return;
  const next = { ...room, head_seq: event.seq };
  if (event.type !== "message" || event.thread_id) return next;
  if (event.author_id === me)
    return { ...next, active_at: event.created_at, read_seq: event.seq, unread: 0, mentions: 0 };
  const mention = event.mentions?.includes(me) || (event.mentions_room && !room.quiet);
  const unread = Math.min(room.unread + 1, limits.unread);
  return { ...next, active_at: event.created_at, unread, mentions: room.mentions + (mention ? 1 : 0) };
}

/** Keeps the unread counts current, and the outbox going, on every page. */
export function Background() {
  const [me, cache, refetch] = [useMe(), useQueryClient(), useRefetch(keys.rooms(), 500)];
  useEffect(() => openOutbox(me.id), [me.id]);

  function update(id: string, change: (room: Room) => Room | undefined) {
    const rooms = cache.getQueryData(joinedRooms.queryKey);
    const room = rooms?.find((one) => one.id === id);
    const changed = room && change(room);
    if (changed)
      cache.setQueryData(
        joinedRooms.queryKey,
        rooms?.map((one) => (one === room ? changed : one)),
      );
    if (!changed || cache.isFetching({ queryKey: joinedRooms.queryKey })) refetch();
  }
  useUserEvents<ChatEvent>("chat.events", (event) => update(event.room_id, (room) => after(room, event, me.id)), hurry);
  useUserEvents<{ room_id: string; reading?: Schemas["ChatReading"] }>(
    "chat.rooms",
    ({ room_id, reading }) =>
      update(room_id, (room) => (reading?.head_seq === room.head_seq ? { ...room, ...reading } : undefined)),
    refetch,
  );
  return null;
}

export function UnreadBadge() {
  const rooms = useQuery(joinedRooms).data?.filter((room) => !room.archived) ?? [];
  const urgent = rooms.reduce((sum, room) => sum + urgentIn(room), 0);
  const t = useT(messages);
  if (urgent > 0) return <Count count={urgent} urgent label={t("unreadForYou", { count: urgent })} />;
  return (
    rooms.some((room) => room.unread > 0 && !room.quiet) && (
      <span role="img" aria-label={t("hasUnread")} className="mr-1.5 size-2 rounded-full bg-brand-ink" />
    )
  );
}

export function Count({ count, urgent, label }: { count: number; urgent: boolean; label: string }) {
  const colours = urgent ? "bg-brand text-on-brand" : "bg-line text-ink";
  return (
    <span
      role="img"
      aria-label={label}
      className={`grid h-5 min-w-5 shrink-0 place-items-center rounded-full px-1.5 text-[11px] font-semibold ${colours}`}
    >
      {shortCount(count)}
    </span>
  );
}
