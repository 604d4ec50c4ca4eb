import MarkdownIt, { type Token } from "markdown-it";

export interface MarkdownNode {
  token: Token;
  children: MarkdownNode[];
}

const parser = new MarkdownIt({ html: false, linkify: true, breaks: true, maxNesting: 20 })
  // People indent and underline by accident. An address in brackets would be taken out of the text.
  .disable(["code", "lheading", "reference"]);
parser.linkify.set({ fuzzyLink: false });
parser.validateLink = (url: string) => /^(https?:\/\/|mailto:|\/(?![/\\]))/i.test(url);

/** Returns a tree, never HTML. Links lead only to the web, to mail, or to a page of this site. */
export function parseMarkdown(text: string) {
  return nest(parser.parse(text, {}));
}

function nest(tokens: Token[]) {
  const top: MarkdownNode[] = [];
  const open = [top];
  for (const token of tokens) {
    if (token.nesting < 0) {
      open.pop();
      continue;
    }
    const node = { token, children: nest(token.children ?? []) };
    open.at(-1)?.push(node);
    if (token.nesting > 0) open.push(node.children);
  }
  return top;
}
