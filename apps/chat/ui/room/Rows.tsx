import { cn, useFormat, useMe, useT } from "@oselia/ui";
import { Fragment, useState, type ReactNode } from "react";
import type { Message } from "../data";
import { messages } from "../messages";

/** Whether a message needs no heading of its own, because it follows its author's last. */
export function continuesAfter(previous: Message | undefined, author: string | null, time: string) {
  if (previous?.kind !== "message" || previous.author_id !== author || previous.deleted) return false;
  return Date.parse(time) - Date.parse(previous.created_at) < 5 * 60_000;
}

export function Divider({ urgent, children }: { urgent?: boolean; children: ReactNode }) {
  const line = <span className={cn("h-px grow", urgent ? "bg-danger/50" : "bg-line")} />;
  return (
    <p className={cn("flex items-center gap-3 px-4 py-2 text-xs font-medium", urgent ? "text-danger" : "text-muted")}>
      {line}
      {children}
      {line}
    </p>
  );
}

interface RowsProps {
  messages: Message[];
  /** Others' messages after this place are new. */
  readTo?: number;
  dated: boolean;
  children: (message: Message, continues: boolean) => ReactNode;
}

/** Messages with the lines between days. A deleted one is shown only to hold its thread. */
export function Rows({ messages: all, readTo = Infinity, dated, children }: RowsProps) {
  const [t, me, format] = [useT(messages), useMe(), useFormat()];
  const [now] = useState(Date.now);
  const shown = all.filter((message) => !message.deleted || message.reply_count);
  const firstNew = shown.find((one) => one.seq > readTo && one.author_id !== me.id && one.kind === "message");
  const days = shown.map((message) => format.date(message.created_at));
  const words = { [format.date(new Date(now))]: t("today"), [format.date(new Date(now - 86400_000))]: t("yesterday") };
  return shown.map((message, index) => {
    const [day = "", newDay] = [days[index], dated && days[index] !== days[index - 1]];
    const continues =
      !newDay &&
      message !== firstNew &&
      !message.deleted &&
      continuesAfter(shown[index - 1], message.author_id, message.created_at);
    return (
      <Fragment key={message.id}>
        {newDay && <Divider>{words[day] ?? day}</Divider>}
        {message === firstNew && <Divider urgent>{t("new")}</Divider>}
        {children(message, continues)}
      </Fragment>
    );
  });
}
