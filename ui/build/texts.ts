import { join } from "node:path";
import type { Plugin } from "vite";
import { argumentsOf, nodesIn, parse, property, type Node } from "./syntax.ts";

const prefix = "ukrainian:";
const loader = join(import.meta.dirname, "../src/i18n/later.ts");

export const isUkrainian = (id: string) => id.startsWith(prefix);

/** Only what refers to nothing else in its module can move out of it. */
const isPlain = (node: Node): boolean =>
  node.type === "Literal" ||
  (node.type === "ObjectExpression" &&
    node.properties.every((entry) => entry.type === "Property" && !entry.computed && isPlain(entry.value)));

/**
 * Moves the Ukrainian of each `defineMessages` to a module that only its readers load, and has each `import()` wait
 * for the texts of what it brings. Lines keep their numbers.
 */
export function splitTexts(code: string, file: string) {
  const program = parse(code, file);
  const texts = new Map<string, string>();
  const edits: { start: number; end: number; text: string }[] = [];
  for (const messages of argumentsOf(program, "defineMessages")) {
    const uk = property(messages, "uk");
    if (!uk || !isPlain(uk)) continue;
    const [id, source] = [`${prefix}${file}.${texts.size}.js`, code.slice(uk.start, uk.end)];
    texts.set(id, source);
    const text = `__later(() => import(${JSON.stringify(id)}))${source.replace(/[^\n]/g, "")}`;
    edits.push({ start: uk.start, end: uk.end, text });
  }
  for (const { type, end } of nodesIn(program)) {
    if (type === "ImportExpression") edits.push({ start: end, end, text: ".then(__withTexts)" });
  }
  if (edits.length === 0) return { code, texts };
  for (const { start, end, text } of edits.sort((a, b) => b.start - a.start)) {
    code = code.slice(0, start) + text + code.slice(end);
  }
  return {
    code: `import { later as __later, withTexts as __withTexts } from ${JSON.stringify(loader)};${code}`,
    texts,
  };
}

export function textsOnNeed(): Plugin {
  const moved = new Map<string, string>();
  return {
    name: "oselia:texts-on-need",
    apply: "build",
    enforce: "pre",
    resolveId: { filter: { id: /^ukrainian:/ }, handler: (id) => id },
    load: { filter: { id: /^ukrainian:/ }, handler: (id) => `export default ${moved.get(id)}` },
    transform: {
      filter: { id: { include: /\.tsx?$/, exclude: /\/node_modules\// }, code: /defineMessages\(|import\(/ },
      handler(source, id) {
        const { code, texts } = splitTexts(source, id);
        texts.forEach((text, name) => moved.set(name, text));
        return { code, map: null };
      },
    },
  };
}
