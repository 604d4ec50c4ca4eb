import {
  api,
  Avatar,
  Button,
  cn,
  Markdown,
  MentionInput,
  RelativeTime,
  Tooltip,
  useAction,
  useErrorText,
  useFormat,
  useMe,
  usePeople,
  useT,
  type Person,
  type Schemas,
} from "@oselia/ui";
import { CircleAlert, Clock, Info, MessageSquareText } from "lucide-react";
import { memo, useEffect, useRef, useState, type ReactNode } from "react";
import { inMessage, type Message } from "../data";
import { messages } from "../messages";
import { discard, retry, type Outgoing } from "../outbox";
import { Name, useAuthor } from "../parts";
import { Attachments } from "./Attachments";
import { sendsOn } from "./Composer";
import { MessageActions } from "./MessageActions";
import type { RowContext } from "./rowContext";

interface MessageRowProps extends RowContext {
  message: Message;
  continues: boolean;
  editing: boolean;
  /** It is the one that a link led to. */
  marked: boolean;
}

const roomMention = /(?<![^\s(*_])(@(?:room|channel|everyone))\b/;

function Time({ time, className }: { time: string; className?: string }) {
  const format = useFormat();
  return (
    <time
      dateTime={time}
      title={format.dateTime(time)}
      className={cn("text-xs whitespace-nowrap text-muted", className)}
    >
      {format.time(time)}
    </time>
  );
}

function Frame({
  author,
  time,
  continues,
  children,
}: {
  author: Person;
  time: string;
  continues: boolean;
  children: ReactNode;
}) {
  return (
    <>
      <div className="flex w-9 shrink-0 justify-center">
        {continues ? (
          <Time time={time} className="text-[10px] leading-5.5 opacity-0 group-hover:opacity-100" />
        ) : (
          <Avatar person={author} className="mt-1 size-9" />
        )}
      </div>
      <div className="min-w-0 grow leading-5.5">
        <p className={continues ? "sr-only" : "flex items-baseline gap-2"}>
          <Name person={author} className="truncate" />
          {!continues && <Time time={time} />}
        </p>
        {children}
      </div>
    </>
  );
}

const rowClass = (continues: boolean) =>
  cn("group relative flex gap-3 px-4 py-0.5 -outline-offset-2", !continues && "mt-2");

export const MessageRow = memo(function MessageRow({
  message,
  continues,
  editing,
  marked,
  ...context
}: MessageRowProps) {
  const [t, me, author] = [useT(messages), useMe(), useAuthor(message.author_id)];
  // Only the row in hand has its buttons, which keeps a long list light and the way through it short.
  const [hovered, setHovered] = useState(false);
  const [focused, setFocused] = useState(false);
  const row = useRef<HTMLElement>(null);
  if (message.notice) return <NoticeRow message={message} notice={message.notice} author={author} />;
  const forMe = message.author_id !== me.id && (message.mentions_room || message.mentions?.includes(me.id));
  return (
    <article
      ref={row}
      data-seq={message.seq}
      tabIndex={-1}
      className={cn(
        rowClass(continues),
        "hover:bg-canvas",
        forMe && "bg-warning-soft/40",
        marked && "bg-brand-soft hover:bg-brand-soft",
      )}
      onPointerEnter={(event) => setHovered(event.pointerType === "mouse")}
      onPointerLeave={() => setHovered(false)}
      onFocus={(event) => setFocused(!hovered || event.target !== event.currentTarget)}
      // Hiding the buttons now would take away the one that the focus is going to.
      onBlur={(event) => setFocused(event.currentTarget.contains(event.relatedTarget))}
    >
      <Frame author={author} time={message.created_at} continues={continues}>
        {message.deleted && <p className="text-muted italic">{t("deleted")}</p>}
        {editing ? (
          <Editor
            message={message}
            onClose={() => {
              context.onEdit(undefined);
              context.onChanged();
              row.current?.closest("section, [data-room]")?.querySelector<HTMLElement>("form textarea")?.focus();
            }}
          />
        ) : (
          <Markdown text={message.text} highlight={message.mentions_room ? roomMention : undefined} />
        )}
        {message.edited_at && !editing && <p className="text-xs text-muted">{t("edited")}</p>}
        {message.files && <Attachments room={message.room_id} files={message.files} />}
        {message.reactions && (
          <div className="my-1 flex flex-wrap gap-1">
            {message.reactions.map((reaction) => (
              <Reaction key={reaction.emoji} message={message} reaction={reaction} context={context} />
            ))}
          </div>
        )}
        {context.onThread && Boolean(message.reply_count) && (
          <button
            type="button"
            className="my-0.5 -ml-1.5 flex min-h-7 items-center gap-1.5 rounded-lg px-1.5 text-[13px] hover:bg-subtle"
            onClick={() => context.onThread?.(message.id)}
          >
            <MessageSquareText className="text-brand-ink" />
            <span className="font-medium text-brand-ink">{t("replyCount", { count: message.reply_count ?? 0 })}</span>
            {message.last_reply_at && <RelativeTime time={message.last_reply_at} className="text-xs text-muted" />}
          </button>
        )}
      </Frame>
      {!message.deleted && !editing && (
        <MessageActions
          message={message}
          shown={hovered || focused}
          onWanted={() => row.current?.focus()}
          {...context}
        />
      )}
    </article>
  );
});

function NoticeRow({ message, notice, author }: { message: Message; notice: Schemas["ChatNotice"]; author: Person }) {
  const [t, subject] = [useT(messages), useAuthor(notice.subject_id)];
  const values = { author: author.name, subject: subject.name, detail: notice.detail ?? "" };
  const key = notice.type === "topic" && !notice.detail ? "notice.no_topic" : (`notice.${notice.type}` as const);
  return (
    <article
      data-seq={message.seq}
      tabIndex={-1}
      className="mt-1 flex items-baseline gap-3 px-4 py-0.5 text-[13px] text-muted -outline-offset-2"
    >
      <Info className="mx-2.5 translate-y-0.75" />
      <p className="min-w-0 wrap-anywhere">
        {t(key, values)} <Time time={message.created_at} className="ml-1" />
      </p>
    </article>
  );
}

function Reaction({
  message,
  reaction: { emoji, user_ids: users },
  context,
}: {
  message: Message;
  reaction: Schemas["ChatReaction"];
  context: RowContext;
}) {
  const [me, named] = [useMe(), users.slice(0, 10)];
  const [person, mine] = [usePeople(named), users.includes(me.id)];
  const toggle = useAction(() =>
    api
      .PUT("/chat/rooms/{id}/messages/{message}/reaction", { params: inMessage(message), body: { emoji, on: !mine } })
      .then(context.onChanged),
  );
  return (
    <Tooltip text={named.map((id) => person(id).name).join(", ") + (users.length > named.length ? "…" : "")}>
      <button
        type="button"
        aria-pressed={mine}
        disabled={!context.writable}
        onClick={() => toggle.mutate()}
        className="flex h-6.5 items-center gap-1 rounded-full border bg-raised px-2 text-xs font-medium hover:border-line-strong aria-pressed:border-brand aria-pressed:bg-brand-soft aria-pressed:text-brand-ink"
      >
        <span className="text-sm">{emoji}</span> {users.length}
      </button>
    </Tooltip>
  );
}

function Editor({ message, onClose }: { message: Message; onClose: () => void }) {
  const t = useT(messages);
  const [text, setText] = useState(message.text);
  const save = useAction(() =>
    api.PATCH("/chat/rooms/{id}/messages/{message}", { params: inMessage(message), body: { text } }).then(onClose),
  );
  const input = useRef<HTMLTextAreaElement>(null);
  useEffect(() => {
    input.current?.focus();
    input.current?.setSelectionRange(input.current.value.length, input.current.value.length);
  }, []);
  return (
    <div className="my-1 flex flex-col gap-2">
      <MentionInput
        ref={input}
        above
        aria-label={t("editMessage")}
        value={text}
        onChange={setText}
        className="min-h-9"
        onKeyDown={(event) => {
          if (event.key === "Escape" && !event.nativeEvent.isComposing) onClose();
          if (!sendsOn(event)) return;
          event.preventDefault();
          save.mutate();
        }}
      />
      <div className="flex gap-2">
        <Button size="sm" variant="primary" busy={save.isPending} onClick={() => save.mutate()}>
          {t("save")}
        </Button>
        <Button size="sm" onClick={onClose}>
          {t("cancel")}
        </Button>
      </div>
    </div>
  );
}

/** One's own message, until the room has it. */
export function PendingRow({ outgoing, continues }: { outgoing: Outgoing; continues: boolean }) {
  const [t, author, errorText] = [useT(messages), useAuthor(useMe().id), useErrorText()];
  const { refusal } = outgoing;
  return (
    <article aria-busy={!refusal} className={rowClass(continues)}>
      <Frame author={author} time={outgoing.createdAt} continues={continues}>
        <Markdown text={outgoing.text} className="text-muted" />
        {outgoing.files.length > 0 && <Attachments room={outgoing.room} files={outgoing.files} />}
        {refusal ? (
          <div role="alert" className="my-1 flex flex-wrap items-center gap-2 text-[13px] text-danger">
            <CircleAlert />
            {t("notSent")} {errorText(refusal, refusal.fields[0])}
            <Button size="sm" className="text-ink" onClick={() => retry(outgoing)}>
              {t("retry")}
            </Button>
            <Button size="sm" className="text-ink" onClick={() => discard(outgoing.clientId)}>
              {t("discard")}
            </Button>
          </div>
        ) : (
          outgoing.delayed && (
            <p className="flex items-center gap-1.5 text-xs text-muted">
              <Clock className="size-3!" />
              {t("waiting")}
            </p>
          )
        )}
      </Frame>
    </article>
  );
}
