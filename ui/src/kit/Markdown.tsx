import { Check, Copy } from "lucide-react";
import { createElement, Fragment, memo, useState, type ReactNode } from "react";
import { usePeople } from "../hooks/people";
import { useMe } from "../hooks/session";
import { common } from "../i18n/common";
import { useT } from "../i18n/language";
import { IconButton } from "./Button";
import { cn } from "./cn";
import { mentionPattern, mentionsIn, withNames } from "./mentions";
import { parseMarkdown, type MarkdownNode } from "./parseMarkdown";
import { toast } from "./Toast";

/** The only elements that a text can make, besides those in `draw`. */
const styles: Record<string, string> = {
  p: "",
  strong: "font-semibold",
  em: "",
  s: "",
  ul: "list-disc pl-5",
  li: "",
  blockquote: "space-y-1.5 border-l-3 border-line-strong pl-3 text-muted",
  thead: "",
  tbody: "",
  tr: "",
  th: "border px-2.5 py-1 text-left font-semibold",
  td: "border px-2.5 py-1",
};
const linkClass = "text-brand-ink underline decoration-current/40 underline-offset-2 hover:decoration-current";
const mentionClass = "rounded px-0.5 font-medium";

interface MarkdownProps {
  text: string;
  /** Matches words to mark as one's own mention is, such as `/(@room)/`. It has one group, around all of it. */
  highlight?: RegExp;
  className?: string;
}

/** Draws users' Markdown, with `<@id>` as a mention. HTML stays text, and a picture is only a link. */
export const Markdown = memo(function Markdown({ text, highlight, className }: MarkdownProps) {
  return (
    <div className={cn("min-w-0 space-y-1.5 wrap-anywhere", className)}>{drawAll(parseMarkdown(text), highlight)}</div>
  );
});

/** What `PlainText` draws of a text that has markup. */
export function Words({ text }: { text: string }) {
  const person = usePeople(mentionsIn(text));
  return withNames(wordsOf(parseMarkdown(text)), (id) => person(id).name || "…");
}

function wordsOf(nodes: MarkdownNode[]): string {
  return nodes
    .map(({ token, children }) => {
      const words = children.length > 0 ? wordsOf(children) : token.content;
      return token.block || token.tag === "br" ? `${words} ` : words;
    })
    .join("");
}

function drawAll(nodes: MarkdownNode[], highlight?: RegExp) {
  return nodes.map((node, index) => <Fragment key={index}>{draw(node, highlight)}</Fragment>);
}

function draw({ token, children }: MarkdownNode, highlight?: RegExp): ReactNode {
  const inside = drawAll(children, highlight);
  switch (token.type) {
    case "text":
      return drawText(token.content, highlight);
    case "softbreak":
    case "hardbreak":
      return <br />;
    case "hr":
      return <hr />;
    case "code_inline":
      return <code className="rounded border bg-subtle px-1 py-px font-mono text-[0.87em]">{token.content}</code>;
    case "fence":
      return <CodeBlock code={token.content.replace(/\n$/, "")} />;
    // A heading in a message is no part of the page's outline.
    case "heading_open":
      return <p className="text-[1.08em] font-semibold">{inside}</p>;
    case "ordered_list_open":
      return (
        <ol start={Number(token.attrGet("start") ?? 1)} className="list-inside list-decimal">
          {inside}
        </ol>
      );
    case "table_open":
      return <table className="max-w-full">{inside}</table>;
    case "link_open":
    case "image": {
      const href = String(token.attrGet("href") ?? token.attrGet("src") ?? "");
      return (
        <a href={href} title={href} target="_blank" rel="noopener noreferrer nofollow" className={linkClass}>
          {children.length > 0 ? inside : href}
        </a>
      );
    }
  }
  if (token.hidden || !Object.hasOwn(styles, token.tag)) return inside;
  return createElement(token.tag, { className: styles[token.tag] || undefined }, inside);
}

/** Splitting at a pattern with one group leaves what it matched at the odd places. */
function drawText(text: string, highlight?: RegExp) {
  return text.split(mentionPattern).map((part, index) => {
    if (index % 2 === 1) return <Mention key={index} id={part} />;
    return (highlight ? part.split(highlight) : [part]).map((word, place) =>
      place % 2 === 0 ? (
        word
      ) : (
        <span key={place} className={cn(mentionClass, "bg-warning-soft text-warning")}>
          {word}
        </span>
      ),
    );
  });
}

function Mention({ id }: { id: string }) {
  const [me, person] = [useMe(), usePeople([id])];
  return (
    <span className={cn(mentionClass, id === me.id ? "bg-warning-soft text-warning" : "bg-brand-soft text-brand-ink")}>
      @{person(id).name || "…"}
    </span>
  );
}

function CodeBlock({ code }: { code: string }) {
  const t = useT(common);
  const [copied, setCopied] = useState(false);
  async function copy() {
    try {
      await navigator.clipboard.writeText(code);
      setCopied(true);
    } catch {
      toast.error(t("copyFailed"));
    }
  }
  return (
    <div className="group/code relative" onPointerLeave={() => setCopied(false)}>
      <pre className="rounded-lg border bg-canvas py-2 pr-10 pl-3 font-mono text-[13px] leading-5 whitespace-pre-wrap">
        <code>{code}</code>
      </pre>
      <IconButton
        label={t(copied ? "copied" : "copy")}
        icon={copied ? Check : Copy}
        className="absolute top-0.5 right-0.5 group-hover/code:opacity-100 focus-visible:opacity-100 pointer-fine:opacity-0"
        onClick={() => void copy()}
      />
    </div>
  );
}
