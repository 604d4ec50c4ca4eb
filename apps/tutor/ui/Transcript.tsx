import { cn, Markdown, useT } from "@oselia/ui";
import { useEffect, useRef } from "react";
import type { Turn } from "./data";
import { messages } from "./messages";

const formula = /(\$\$.+?\$\$|\\\(.+?\\\)|\\\[.+?\\\]|\$[^\s$](?:[^$\n]*[^\s$])?\$)/s;

/** MathML needs no fonts and no styles of its own. The source stands until KaTeX has loaded. */
function Formula({ written }: { written: string }) {
  const element = useRef<HTMLSpanElement>(null);
  useEffect(() => {
    const tex = written.replace(/^(\$+|\\[([])|(\$+|\\[)\]])$/g, "");
    const target = element.current;
    if (!target) return;
    target.textContent = tex;
    import("katex")
      .then(({ default: katex }) => katex.render(tex, target, { output: "mathml", strict: false, maxSize: 4 }))
      .catch(() => (target.textContent = tex));
  }, [written]);
  return <span ref={element} className="text-[1.15em]" />;
}

/** A model's text: Markdown with formulas. */
export function Said({ text }: { text: string }) {
  const parts = text.split(formula);
  if (parts.length === 1) return <Markdown text={text} />;
  return parts.map((part, i) =>
    i % 2 ? (
      <Formula key={i} written={part} />
    ) : (
      <div key={i} className="inline">
        {/^\s/.test(part) && " "}
        <Markdown text={part} className="inline [&_p]:inline" />
        {/\s$/.test(part) && " "}
      </div>
    ),
  );
}

export function Transcript({ turns, name, language }: { turns: Turn[]; name: string; language: string }) {
  const t = useT(messages);
  return (
    <ol aria-label={t("transcript")} className="flex flex-col gap-3">
      {turns.map(({ id, role, text, scripted, interrupted, citations }) => (
        <li key={id} className={cn("flex max-w-[85%] flex-col gap-1", role === "user" && "items-end self-end")}>
          <span className="px-1 text-xs text-muted">
            {[role === "user" ? t("you") : name, scripted && t("scripted"), interrupted && t("interrupted")]
              .filter(Boolean)
              .join(" · ")}
          </span>
          <div
            lang={language}
            className={cn(
              "w-fit rounded-2xl px-4 py-2.5 text-[15px] wrap-anywhere",
              role === "user" ? "bg-brand-soft whitespace-pre-wrap" : "bg-subtle",
            )}
          >
            {role === "user" ? text : <Said text={text} />}
          </div>
          {citations?.map(({ number, source, page, text }) => (
            <details key={number} className="px-1 text-[13px] wrap-anywhere text-muted">
              <summary className="cursor-pointer py-0.5">
                [{number}] {page ? t("onPage", { source, page }) : source}
              </summary>
              <blockquote className="mt-1 border-l-2 pl-3">{text}</blockquote>
            </details>
          ))}
        </li>
      ))}
    </ol>
  );
}
