import { parseAst, type ESTree } from "vite";

export type Node = ESTree.Node;

export const parse = (code: string, file: string) => parseAst(code, { lang: file.endsWith("x") ? "tsx" : "ts" }, file);

/** A node, and all that is inside it. */
export function* nodesIn(node: unknown): Generator<Node> {
  if (typeof node !== "object" || node === null) return;
  if ("type" in node) yield node as Node;
  for (const [key, child] of Object.entries(node)) if (key !== "parent") yield* nodesIn(child);
}

/** What an object literal gives as the value of a property. */
export function property(object: Node | null | undefined, name: string): Node | undefined {
  if (object?.type !== "ObjectExpression") return;
  for (const entry of object.properties) {
    if (entry.type === "Property" && entry.key.type === "Identifier" && entry.key.name === name) return entry.value;
  }
}

export const textOf = (node: Node | null | undefined) =>
  node?.type === "Literal" && typeof node.value === "string" ? node.value : undefined;

/** The first argument of each call to a function. */
export const argumentsOf = (program: Node, name: string) =>
  [...nodesIn(program)].flatMap((node) =>
    node.type === "CallExpression" && node.callee.type === "Identifier" && node.callee.name === name
      ? node.arguments.slice(0, 1)
      : [],
  );
