import {
  api,
  EmptyState,
  PagedList,
  SearchInput,
  Select,
  usePagedList,
  useSearchState,
  useT,
  useTitle,
} from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { Search, SearchX } from "lucide-react";
import { useEffect, useRef } from "react";
import { joinedRooms, keys, placeOf, roomPath, useRoomNames } from "./data";
import { messages } from "./messages";
import { Quoted } from "./Quoted";
import { Pane } from "./Shell";

/** Words hold only letters, digits and apostrophes, so they need no escaping. */
const anyOf = (words: string[]) => new RegExp(`(?<![\\p{L}\\p{N}])(${words.join("|")})(?![\\p{L}\\p{N}])`, "u");

export default function SearchPage() {
  const [t, [{ q, room }, setSearch]] = [useT(messages), useSearchState({ q: "", room: "" })];
  const rooms = useQuery(joinedRooms).data ?? [];
  const named = useRoomNames(rooms);
  const box = useRef<HTMLDivElement>(null);
  const list = usePagedList(
    keys.other("search", q, room),
    (cursor) => api.GET("/chat/search", { params: { query: { q, room_id: room, cursor, limit: 20 } } }),
    { enabled: Boolean(q) },
  );
  useTitle(t("search"));
  useEffect(() => box.current?.querySelector("input")?.focus(), []);
  return (
    <Pane title={t("search")}>
      <div ref={box} className="flex flex-wrap gap-2">
        <SearchInput
          label={t("searchMessages")}
          value={q}
          onChange={(q) => setSearch({ q })}
          className="grow basis-56"
        />
        <Select
          aria-label={t("searchIn")}
          value={room}
          className="max-sm:grow sm:w-48"
          onChange={(event) => setSearch({ room: event.target.value })}
        >
          <option value="">{t("allRooms")}</option>
          {room && !rooms.some(({ id }) => id === room) && <option value={room}>{t("thisRoom")}</option>}
          {rooms.map((one) => (
            <option key={one.id} value={one.id}>
              {named(one).name}
            </option>
          ))}
        </Select>
      </div>
      {q ? (
        <PagedList
          list={list}
          empty={<EmptyState icon={SearchX} title={t("nothingFound")} description={t("searchHint")} />}
        >
          {(matches) => (
            <ul aria-label={t("results")} className="flex flex-col gap-2">
              {matches.map((match) => (
                <li key={match.id} className="relative rounded-xl border p-3.5 hover:bg-canvas">
                  <Quoted message={match} highlight={match.words.length > 0 ? anyOf(match.words) : undefined}>
                    <Link to={roomPath(match.room_id)} search={placeOf(match)} className="after:absolute after:inset-0">
                      {match.room_name ? `#${match.room_name}` : t("directConversation")}
                      {match.thread_id && ` · ${t("thread")}`}
                    </Link>
                  </Quoted>
                </li>
              ))}
            </ul>
          )}
        </PagedList>
      ) : (
        <EmptyState icon={Search} title={t("searchTitle")} description={t("searchHint")} />
      )}
    </Pane>
  );
}
