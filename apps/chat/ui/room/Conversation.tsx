import { Alert, api, Button, cn, ErrorState, Loading, PlainText, useMe, useT } from "@oselia/ui";
import { ArrowDown, LoaderCircle } from "lucide-react";
import { useEffect, useRef, useState, useSyncExternalStore, type KeyboardEvent } from "react";
import { useJoin } from "../actions";
import { inRoom, useRoomNames, type Message, type Room } from "../data";
import type { FeedState } from "../feed";
import { messages } from "../messages";
import { useAuthor } from "../parts";
import { Composer } from "./Composer";
import { MessageRow, PendingRow } from "./MessageRow";
import type { RowContext } from "./rowContext";
import { continuesAfter, Divider, Rows } from "./Rows";
import { Typing } from "./Typing";
import { useFeed } from "./useFeed";
import { useScrolling } from "./useScrolling";

interface ConversationProps {
  room: Room;
  /** The id of the message whose replies to show, in place of the room's own messages. */
  thread?: string;
  /** The place of a message to open at. */
  at?: number;
  onThread?: (id: string) => void;
}

export function Conversation({ room, thread, at, onThread }: ConversationProps) {
  const [t, me] = [useT(messages), useMe()];
  const { name } = useRoomNames([room])(room);
  // Where the unread began when it was opened. The line stays while they are read.
  const [readTo] = useState(!thread && room.unread > 0 ? room.read_seq : undefined);
  const [start] = useState(at === undefined && readTo !== undefined ? readTo + 1 : undefined);
  const { feed, state, pending } = useFeed(room, thread, at, start);
  const { scroller, atEnd, onScroll, toEnd } = useScrolling(feed, state);
  const [editing, setEditing] = useState<string>();
  useReadMark(room, thread, state, atEnd);

  const writable = !room.archived && !room.restriction;
  const context: RowContext = {
    writable,
    canManage: room.can_manage,
    onThread,
    onEdit: setEditing,
    onChanged: feed.syncSoon,
  };
  const title = room.kind === "direct" ? name : `#${name}`;
  return (
    <>
      <div className="relative flex min-h-0 grow flex-col">
        {/* eslint-disable-next-line jsx-a11y/no-noninteractive-element-interactions -- it scrolls, and the arrows walk its messages */}
        <div
          ref={scroller}
          role="log"
          aria-label={thread ? t("replies") : t("messagesIn", { name: title })}
          // Announcer speaks for it, or every page of history would be read out.
          aria-live="off"
          // eslint-disable-next-line jsx-a11y/no-noninteractive-tabindex -- as above
          tabIndex={0}
          onScroll={onScroll}
          onKeyDown={walk}
          className="relative flex min-h-0 grow flex-col overflow-x-hidden overflow-y-auto overscroll-contain -outline-offset-2 [overflow-anchor:none]"
        >
          {/* It grows upwards when the first messages come, which would count as a shift of the page if it were on show. */}
          <div className={cn("pt-4 pb-1", !thread && "mt-auto", state.edition === 0 && "invisible *:visible")}>
            {state.edition === 0 &&
              (state.error ? (
                <ErrorState error={state.error} onRetry={() => feed.sync()} />
              ) : (
                <Loading className="p-4" />
              ))}
            {state.hasOlder && <More />}
            {state.edition > 0 && !state.hasOlder && !thread && (
              <div className="px-4 pt-6 pb-3 wrap-anywhere">
                <p className="text-xl font-semibold tracking-tight">{title}</p>
                <p className="mt-1 text-muted">
                  {room.topic || t(room.kind === "direct" ? "directStart" : "roomStart")}
                </p>
              </div>
            )}
            {state.root && !state.hasOlder && (
              <>
                <MessageRow
                  {...context}
                  message={state.root}
                  editing={editing === state.root.id}
                  marked={false}
                  continues={false}
                />
                <Divider>{t("replyCount", { count: state.root.reply_count ?? 0 })}</Divider>
              </>
            )}
            <Rows messages={state.messages} readTo={readTo} dated={!thread}>
              {(message, continues) => (
                <MessageRow
                  {...context}
                  message={message}
                  continues={continues}
                  editing={editing === message.id}
                  marked={message.seq === at}
                />
              )}
            </Rows>
            {state.hasNewer ? (
              <More />
            ) : (
              pending.map((one, index) => (
                <PendingRow
                  key={one.clientId}
                  outgoing={one}
                  continues={index > 0 || continuesAfter(state.messages.at(-1), me.id, one.createdAt)}
                />
              ))
            )}
          </div>
        </div>
        {!atEnd && state.edition > 0 && (
          <Button
            size="sm"
            variant={!thread && room.unread > 0 ? "primary" : "secondary"}
            icon={ArrowDown}
            className="absolute bottom-2 left-1/2 z-20 -translate-x-1/2 animate-fade rounded-full shadow-pop"
            onClick={toEnd}
          >
            {!thread && room.unread > 0 ? t("newMessages", { count: room.unread }) : t("toLatest")}
          </Button>
        )}
      </div>
      <div aria-live="polite" className="sr-only">
        {state.arrived && state.arrived.author_id !== me.id && (
          <Announcer key={state.arrived.id} message={state.arrived} />
        )}
      </div>
      <div className="shrink-0 px-3 pb-3 sm:px-4 sm:pb-4">
        <Typing room={room.id} thread={thread} />
        {writable && room.joined ? (
          <Composer
            room={room}
            thread={thread}
            label={thread ? t("reply") : t("messageTo", { name: title })}
            onSent={toEnd}
            onEditLast={() =>
              setEditing(
                state.messages.findLast((one) => one.author_id === me.id && one.kind === "message" && !one.deleted)?.id,
              )
            }
          />
        ) : (
          <Closed room={room} />
        )}
      </div>
    </>
  );
}

function More() {
  return (
    <div className="grid h-14 place-items-center text-muted">
      <LoaderCircle className="animate-spin" />
    </div>
  );
}

function walk(event: KeyboardEvent<HTMLElement>) {
  const [step, from] = [{ ArrowUp: -1, ArrowDown: 1 }[event.key], event.target as HTMLElement];
  const rows = step ? [...event.currentTarget.querySelectorAll<HTMLElement>("article[tabindex]")] : [];
  const bottom = event.currentTarget.getBoundingClientRect().bottom;
  const next =
    from === event.currentTarget
      ? rows.findLast((row) => row.getBoundingClientRect().top < bottom)
      : rows.includes(from) && rows[rows.indexOf(from) + (step ?? 0)];
  if (!next) return;
  event.preventDefault();
  next.focus();
}

function Announcer({ message }: { message: Message }) {
  const author = useAuthor(message.author_id);
  if (!author.name || message.notice) return null;
  return (
    <PlainText text={`${author.name}: ${message.text || (message.files ?? []).map(({ name }) => name).join(", ")}`} />
  );
}

function Closed({ room }: { room: Room }) {
  const [t, join] = [useT(messages), useJoin(room.id)];
  if (room.archived) return <Alert>{t("error.room_archived")}</Alert>;
  if (room.restriction) return <Alert tone="warning">{t(`error.${room.restriction}`)}</Alert>;
  return (
    <div className="flex flex-wrap items-center justify-between gap-3 rounded-xl border bg-canvas p-3 pl-4">
      <p className="text-muted">{t("previewing")}</p>
      <Button variant="primary" busy={join.isPending} onClick={() => join.mutate()}>
        {t("join")}
      </Button>
    </div>
  );
}

function watchVisibility(listener: () => void) {
  document.addEventListener("visibilitychange", listener);
  return () => document.removeEventListener("visibilitychange", listener);
}

/** Tells the server, and so the user's other devices, once the end has been in view. */
function useReadMark(room: Room, thread_id: string | undefined, state: FeedState, atEnd: boolean) {
  const visible = useSyncExternalStore(watchVisibility, () => document.visibilityState === "visible");
  const [last, reading] = [state.messages.at(-1)?.seq ?? 0, visible && atEnd && state.edition > 0];
  const seq = reading && (thread_id || !room.joined || last > room.read_seq) ? last : 0;
  const sentAt = useRef(0);
  useEffect(() => {
    if (!seq) return;
    const mark = () => {
      sentAt.current = Date.now();
      // A mark that fails is made up for by the next.
      api.PUT("/chat/rooms/{id}/read", { params: inRoom(room.id), body: { seq, thread_id } }).catch(() => {});
    };
    const timer = setTimeout(mark, Math.max(50, sentAt.current + 1000 - Date.now()));
    return () => clearTimeout(timer);
  }, [room.id, thread_id, seq]);
}
