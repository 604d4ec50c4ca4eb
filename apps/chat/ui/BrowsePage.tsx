import {
  api,
  Badge,
  Button,
  EmptyState,
  NoMatches,
  PagedList,
  SearchInput,
  usePagedList,
  useSearchState,
  useT,
  useTitle,
} from "@oselia/ui";
import { Link } from "@tanstack/react-router";
import { Check, Compass, Hash, Lock, Plus } from "lucide-react";
import { useState } from "react";
import { useJoin } from "./actions";
import { keys, roomPath, type Room } from "./data";
import { RoomDialog } from "./dialogs";
import { messages } from "./messages";
import { Pane } from "./Shell";

export default function BrowsePage() {
  const [t, [{ q }, setSearch]] = [useT(messages), useSearchState({ q: "" })];
  const [creating, setCreating] = useState(false);
  const list = usePagedList(keys.rooms("browse", q), (cursor) =>
    api.GET("/chat/rooms", { params: { query: { q, cursor, limit: 200 } } }),
  );
  const rooms = { ...list, items: list.items.filter((room) => room.kind !== "direct") };
  useTitle(t("browse"));
  const create = (
    <Button variant="primary" size="sm" icon={Plus} onClick={() => setCreating(true)}>
      {t("createRoom")}
    </Button>
  );
  const empty = q ? (
    <NoMatches onClear={() => setSearch({ q: "" })} />
  ) : (
    <EmptyState icon={Compass} title={t("noRooms")} description={t("welcomeText")} />
  );
  return (
    <Pane title={t("browse")} action={create}>
      <SearchInput label={t("findRoom")} value={q} onChange={(q) => setSearch({ q })} />
      <PagedList list={rooms} empty={empty}>
        {(items) => (
          <ul className="divide-y rounded-xl border">
            {items.map((room) => (
              <Entry key={room.id} room={room} />
            ))}
          </ul>
        )}
      </PagedList>
      {creating && <RoomDialog onClose={() => setCreating(false)} />}
    </Pane>
  );
}

function Entry({ room }: { room: Room }) {
  const [t, join] = [useT(messages), useJoin(room.id)];
  const facts = [
    t("memberCount", { count: room.member_count }),
    room.online_count > 0 && t("onlineCount", { count: room.online_count }),
    room.topic,
  ];
  return (
    <li className="relative flex items-center gap-3 p-3.5 first:rounded-t-xl last:rounded-b-xl hover:bg-canvas">
      <span className="grid size-9 shrink-0 place-items-center rounded-lg bg-subtle text-muted">
        {room.private ? <Lock role="img" aria-label={t("private")} /> : <Hash />}
      </span>
      <div className="min-w-0 grow wrap-anywhere">
        <Link to={roomPath(room.id)} className="font-medium after:absolute after:inset-0">
          {room.name}
        </Link>
        <p className="line-clamp-2 text-[13px] text-muted">{facts.filter(Boolean).join(" · ")}</p>
      </div>
      {room.archived ? (
        <Badge>{t("archived")}</Badge>
      ) : room.joined ? (
        <Badge tone="success">
          <Check />
          {t("joined")}
        </Badge>
      ) : (
        <Button
          size="sm"
          className="relative"
          aria-label={t("joinNamed", { name: room.name })}
          busy={join.isPending}
          onClick={() => join.mutate()}
        >
          {t("join")}
        </Button>
      )}
    </li>
  );
}
