import { api, unwrap, useMe, usePeople, useT, type Schemas } from "@oselia/ui";
import { queryOptions, useQuery } from "@tanstack/react-query";
import { messages } from "./messages";

export type Room = Schemas["ChatRoom"];
export type Message = Schemas["ChatMessage"];
export type ChatEvent = Schemas["ChatEvent"];
export type ChatFile = Schemas["ChatFile"];

export const limits = { text: 10_000, files: 10, fileBytes: 25 << 20, name: 80, topic: 250, unread: 100, others: 8 };

export const keys = {
  /** All that changes when a room or its members do. */
  rooms: (...rest: unknown[]) => ["chat", "rooms", ...rest],
  other: (...rest: unknown[]) => ["chat", "other", ...rest],
};

export const inRoom = (id: string) => ({ path: { id } });
export const inMessage = (message: Message) => ({ path: { id: message.room_id, message: message.id } });

export const roomPath = (id: string) => `/chat/rooms/${id}`;

/** The part of a URL that opens a room at a message. */
export const placeOf = (message: Message) => ({ at: String(message.seq), thread: message.thread_id });

/** The rooms that the user is in. Events keep it current; the interval is for one that was lost. */
export const joinedRooms = queryOptions({
  queryKey: keys.rooms("joined"),
  queryFn: async () => {
    const rooms: Room[] = [];
    let cursor: string | undefined;
    do {
      const query = { joined: true, limit: 200, cursor };
      const page = await unwrap(api.GET("/chat/rooms", { params: { query } }));
      rooms.push(...page.items);
      cursor = page.next_cursor;
    } while (cursor);
    return rooms;
  },
  staleTime: 30_000,
  refetchInterval: 60_000,
});

export function useRoom(id: string) {
  const joined = useQuery(joinedRooms);
  const known = joined.data?.find((room) => room.id === id);
  const query = useQuery({
    queryKey: keys.rooms("one", id),
    queryFn: () => unwrap(api.GET("/chat/rooms/{id}", { params: inRoom(id) })),
    enabled: !known && !joined.isPending,
  });
  return { known, query };
}

/** Returns what to call a room, and whom a direct one is with. */
export function useRoomNames(rooms: readonly Room[]) {
  const [t, me, person] = [useT(messages), useMe(), usePeople(rooms.flatMap((room) => room.member_ids))];
  return (room: Room) => {
    if (room.kind !== "direct") return { name: room.name, people: [] };
    const others = room.member_ids.filter((id) => id !== me.id).map(person);
    if (others.length === 0) return { name: t("yourself", { name: me.name }), people: [person(me.id)] };
    return { name: others.map(({ name }) => name).join(", "), people: others };
  };
}

/** How many of a room's unread messages ask for the user's attention. */
export const urgentIn = (room: Room) => (room.kind === "direct" && !room.quiet ? room.unread : room.mentions);

export const shortCount = (count: number) => (count >= limits.unread ? `${limits.unread - 1}+` : String(count));
