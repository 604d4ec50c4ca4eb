import {
  Button,
  cn,
  EmptyState,
  ErrorState,
  hasCode,
  IconButton,
  Loading,
  tabStorage,
  useMe,
  usePathParam,
  useSearchState,
  useT,
} from "@oselia/ui";
import { Link } from "@tanstack/react-router";
import { SearchX, X } from "lucide-react";
import { useCallback, useDeferredValue, useEffect } from "react";
import { useRoom, type Room } from "../data";
import { messages } from "../messages";
import { Bar, Shell } from "../Shell";
import { Conversation } from "./Conversation";
import { Header } from "./Header";
import { Members } from "./Members";

export default function RoomPage() {
  const [t, id] = [useT(messages), usePathParam("id")];
  const { known, query } = useRoom(id);
  const gone = !known && hasCode(query.error, "not_found", "invalid");
  const room = known ?? query.data;
  const arrived = useDeferredValue(room !== undefined);
  return (
    <Shell>
      {gone ? (
        <EmptyState icon={SearchX} level={1} title={t("noRoom")} description={t("noRoomText")} className="m-auto">
          <Button asChild>
            <Link to="/chat/rooms">{t("findRoom")}</Link>
          </Button>
        </EmptyState>
      ) : room && arrived ? (
        <OpenRoom key={id} room={room} />
      ) : (
        <div className="grow p-6">
          {query.error ? <ErrorState error={query.error} onRetry={query.refetch} level={1} /> : <Loading />}
        </div>
      )}
    </Shell>
  );
}

function OpenRoom({ room }: { room: Room }) {
  const [t, me] = [useT(messages), useMe()];
  const [{ at, thread, panel }, setSearch] = useSearchState({ at: "", thread: "", panel: ["", "members"] });
  useEffect(() => tabStorage.set(`chat.last.${me.id}`, room.id), [me.id, room.id]);

  const place = /^\d{1,15}$/.test(at) ? Number(at) : undefined;
  const side = thread ? t("thread") : panel && t("members");
  const openThread = useCallback(
    (thread: string) => setSearch({ thread, at: "", panel: "" }, { push: true }),
    [setSearch],
  );
  const close = () => {
    setSearch({ thread: "", at: "", panel: "" }, { push: true });
    setTimeout(() => document.querySelector<HTMLElement>("[data-room] [role=log]")?.focus({ preventScroll: true }), 50);
  };
  return (
    <>
      <div data-room className={cn("flex min-w-0 grow flex-col", side && "@max-3xl:hidden")}>
        <Header
          room={room}
          onMembers={() => setSearch({ panel: panel ? "" : "members", thread: "", at: "" }, { push: true })}
        />
        <Conversation room={room} at={thread ? undefined : place} onThread={openThread} />
      </div>
      {side && (
        <section
          aria-label={side}
          className={cn(
            "flex min-w-0 shrink-0 flex-col @max-3xl:w-full @3xl:border-l",
            thread ? "@3xl:w-[42%] @3xl:max-w-120" : "@3xl:w-72",
          )}
        >
          <Bar>
            <h2 className="grow truncate text-base font-semibold">
              {side} {room.name && <span className="ml-1 text-sm font-normal text-muted">#{room.name}</span>}
            </h2>
            <IconButton label={t("close")} icon={X} size="md" onClick={close} />
          </Bar>
          {thread ? <Conversation key={thread} room={room} thread={thread} at={place} /> : <Members room={room} />}
        </section>
      )}
    </>
  );
}
