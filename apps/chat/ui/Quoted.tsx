import { Avatar, Markdown, useFormat } from "@oselia/ui";
import { Paperclip } from "lucide-react";
import type { ReactNode } from "react";
import type { Message } from "./data";
import { Name, useAuthor } from "./parts";

interface QuotedProps {
  message: Message;
  highlight?: RegExp;
  /** Says where it is from. */
  children: ReactNode;
}

/** A message outside its room. */
export function Quoted({ message, highlight, children }: QuotedProps) {
  const [author, format] = [useAuthor(message.author_id), useFormat()];
  return (
    <div className="flex gap-3">
      <Avatar person={author} />
      <div className="min-w-0 grow">
        <p className="flex flex-wrap items-baseline gap-x-2 wrap-anywhere">
          <Name person={author} />
          <span className="text-xs font-medium text-muted">{children}</span>
          <time dateTime={message.created_at} className="text-xs text-muted">
            {format.dateTime(message.created_at)}
          </time>
        </p>
        <Markdown text={message.text} highlight={highlight} />
        {message.files?.map((file) => (
          <p key={file.id} className="mt-1 flex items-center gap-1.5 wrap-anywhere text-muted">
            <Paperclip />
            {file.name}
          </p>
        ))}
      </div>
    </div>
  );
}
