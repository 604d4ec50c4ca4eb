import { Avatar, cn, nameColor, usePeople, useT, type Person } from "@oselia/ui";
import { Hash, Lock, Users } from "lucide-react";
import type { Room } from "./data";
import { messages } from "./messages";

export function PresentAvatar({ person, online, size }: { person: Person; online: boolean; size?: "sm" | "md" }) {
  const t = useT(messages);
  return (
    <span className="relative shrink-0">
      <Avatar person={person} size={size} />
      {online && (
        <span
          role="img"
          aria-label={t("online")}
          className="absolute -right-0.5 -bottom-0.5 size-2.5 rounded-full bg-emerald-500 ring-2 ring-surface"
        />
      )}
    </span>
  );
}

export function RoomIcon({ room, people, online }: { room: Room; people: Person[]; online: ReadonlySet<string> }) {
  const t = useT(messages);
  const [only] = people;
  if (only && people.length === 1) return <PresentAvatar person={only} online={online.has(only.id)} size="sm" />;
  return (
    <span className="grid size-6 shrink-0 place-items-center">
      {room.kind === "private" ? (
        <Lock role="img" aria-label={t("private")} />
      ) : room.kind === "public" ? (
        <Hash />
      ) : (
        <Users />
      )}
    </span>
  );
}

export function Name({ person, className }: { person: Person; className?: string }) {
  return (
    <span className={cn("font-semibold", className)} style={{ color: nameColor(person.id) }}>
      {person.name}
    </span>
  );
}

/** Someone who has been erased has no id. */
export function useAuthor(id: string | null | undefined): Person {
  const [t, person] = [useT(messages), usePeople([id])];
  return id ? person(id) : { id: "", name: t("formerMember"), active: false };
}
