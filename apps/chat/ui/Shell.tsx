import { Button, cn, IconButton, Loaded, useCan, useConnection, useOnline, useRefetch, useT } from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { ArrowLeft, Compass, Plus, Search, ShieldCheck } from "lucide-react";
import { useEffect, useEffectEvent, useRef, useState, type ReactNode } from "react";
import { Count } from "./Background";
import { joinedRooms, keys, roomPath, urgentIn, useRoomNames, type Room } from "./data";
import { NewDirectDialog, RoomDialog } from "./dialogs";
import { messages } from "./messages";
import { RoomIcon } from "./parts";

/** The list of rooms beside a page. A phone has room for one of the two. */
export function Shell({ home, children }: { home?: boolean; children: ReactNode }) {
  return (
    <div data-fill className="relative min-h-64 grow">
      <div className="absolute inset-0 flex">
        <RoomList className={home ? "max-md:w-full max-md:border-r-0" : "max-md:hidden"} />
        <div className={cn("@container relative flex min-w-0 grow", home && "max-md:hidden")}>{children}</div>
      </div>
    </div>
  );
}

/** The top of a pane. */
export function Bar({ back, children }: { back?: boolean; children: ReactNode }) {
  const t = useT(messages);
  return (
    <div className="flex h-14 shrink-0 items-center gap-1.5 border-b pr-2.5 pl-4">
      {back && (
        <Button asChild variant="ghost" icon={ArrowLeft} className="-ml-2.5 w-9 px-0 md:hidden">
          <Link to="/chat" aria-label={t("allRooms")} />
        </Button>
      )}
      {children}
    </div>
  );
}

/** A page of chat that is not a room. */
export function Pane({ title, action, children }: { title: string; action?: ReactNode; children: ReactNode }) {
  return (
    <Shell>
      <div className="flex min-w-0 grow flex-col">
        <Bar back>
          <h1 className="grow truncate text-base font-semibold">{title}</h1>
          {action}
        </Bar>
        <div className="relative min-h-0 grow overflow-y-auto">
          <div className="mx-auto flex max-w-3xl flex-col gap-4 p-4 sm:p-6">{children}</div>
        </div>
      </div>
    </Shell>
  );
}

const linkClass =
  "flex h-8 items-center gap-1.5 rounded-lg pr-2 pl-1.5 text-muted -outline-offset-2 hover:bg-subtle hover:text-ink aria-[current]:bg-brand-soft aria-[current]:text-brand-ink max-md:h-11";

/** Fetches the counts of who is online when that changes: the larger the workspace, the less often. */
function useOnlineCounts() {
  const [online, connected] = [useOnline(), useConnection()];
  const refetch = useEffectEvent(useRefetch(keys.rooms(), 0));
  const timer = useRef(0);
  const seen = useRef(online);
  useEffect(() => {
    if (seen.current === online) return;
    seen.current = online;
    // The first list is as old as the counts, and connecting fetches those anyway.
    if (!connected) return;
    timer.current ||= window.setTimeout(() => {
      timer.current = 0;
      refetch();
    }, 30 * online.size);
  }, [online, connected]);
  return online;
}

function RoomList({ className }: { className: string }) {
  const [t, can, rooms, online] = [useT(messages), useCan(), useQuery(joinedRooms), useOnlineCounts()];
  const [adding, setAdding] = useState<"room" | "direct">();
  const links = [
    { to: "/chat/search", icon: Search, label: t("search") },
    { to: "/chat/rooms", icon: Compass, label: t("browse") },
    ...(can("chat.moderate") ? [{ to: "/chat/moderation", icon: ShieldCheck, label: t("moderation") }] : []),
  ];
  return (
    <nav aria-label={t("chat")} className={cn("flex w-60 shrink-0 flex-col border-r", className)}>
      <Bar>
        <p className="text-base font-semibold">{t("chat")}</p>
      </Bar>
      <div className="relative flex min-h-0 grow flex-col gap-4 overflow-y-auto p-2.5">
        <ul>
          {links.map(({ to, icon: Icon, label }) => (
            <li key={to}>
              <Link to={to} activeOptions={{ exact: true, includeSearch: false }} className={linkClass}>
                <Icon className="mx-1" />
                {label}
              </Link>
            </li>
          ))}
        </ul>
        <Loaded query={rooms}>
          {(all) => (
            <>
              <Section
                title={t("rooms")}
                add={t("newRoom")}
                onAdd={() => setAdding("room")}
                online={online}
                rooms={all.filter((room) => room.kind !== "direct" && !room.archived)}
              />
              <Section
                title={t("direct")}
                add={t("newDirect")}
                onAdd={() => setAdding("direct")}
                online={online}
                rooms={all
                  .filter((room) => room.kind === "direct")
                  .toSorted((a, b) => Date.parse(b.active_at) - Date.parse(a.active_at))}
              />
            </>
          )}
        </Loaded>
      </div>
      {adding === "room" && <RoomDialog onClose={() => setAdding(undefined)} />}
      {adding === "direct" && <NewDirectDialog onClose={() => setAdding(undefined)} />}
    </nav>
  );
}

interface SectionProps {
  title: string;
  add: string;
  onAdd: () => void;
  rooms: Room[];
  online: ReadonlySet<string>;
}

function Section({ title, add, onAdd, rooms, online }: SectionProps) {
  const [t, named] = [useT(messages), useRoomNames(rooms)];
  return (
    <div>
      <div className="flex items-center justify-between pl-2.5">
        <p className="text-xs font-medium text-muted">{title}</p>
        <IconButton label={add} icon={Plus} onClick={onAdd} />
      </div>
      <ul aria-label={title} className="flex flex-col gap-px">
        {rooms.map((room) => {
          const [{ name, people }, urgent] = [named(room), urgentIn(room)];
          const unread = room.quiet ? urgent : room.unread;
          return (
            <li key={room.id}>
              <Link
                to={roomPath(room.id)}
                activeOptions={{ includeSearch: false }}
                className={cn(linkClass, unread > 0 && "font-semibold text-ink")}
              >
                <RoomIcon room={room} people={people} online={online} />
                <span className={cn("grow truncate", room.quiet && "italic")}>{name}</span>
                {people.length !== 1 && room.online_count > 1 && (
                  <span
                    role="img"
                    aria-label={t("onlineCount", { count: room.online_count })}
                    title={t("onlineCount", { count: room.online_count })}
                    className="flex items-center gap-1 px-0.5 text-xs font-normal"
                  >
                    <span className="size-1.5 rounded-full bg-emerald-500" />
                    {room.online_count}
                  </span>
                )}
                {unread > 0 && <Count count={unread} urgent={urgent > 0} label={t("unread", { count: unread })} />}
              </Link>
            </li>
          );
        })}
      </ul>
    </div>
  );
}
