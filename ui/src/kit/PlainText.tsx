import { onNeed } from "./onNeed";

/** Anything that could be more than words. The parser is large, and most short texts can do without it. */
const markup = /[\\`*_~[<>#|&\n]|:\/\/|^\s*([-+]|\d+[.)])/;

const Words = onNeed(
  async () => (await import("./Markdown")).Words,
  () => "\u00a0",
);

/** A Markdown text's words alone, for a line in a list. */
export function PlainText({ text, className }: { text: string; className?: string }) {
  return <p className={className}>{markup.test(text) ? <Words text={text} /> : text}</p>;
}
