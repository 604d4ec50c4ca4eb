import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { root } from "../test/repository";

/** The paths in a file's route tables. They are read as text, because their modules need a browser. */
function routesIn(file: string, prefix: string) {
  const found: string[] = [];
  function visit(node: ts.Node, parent: string) {
    const field = (name: string) =>
      ts.isObjectLiteralExpression(node) && node.properties.find((property) => property.name?.getText() === name);
    const path = field("page") && field("path");
    const own = path && ts.isPropertyAssignment(path) && ts.isStringLiteral(path.initializer) && path.initializer.text;
    const whole = own ? `${parent}/${own}`.replace(/\/+/g, "/").replace(/(.)\/$/, "$1") : parent;
    if (own) found.push(whole);
    node.forEachChild((child) => visit(child, whole));
  }
  visit(ts.createSourceFile(file, readFileSync(join(root, file), "utf8"), ts.ScriptTarget.Latest, true), prefix);
  if (found.length === 0) throw new Error(`${file} has no routes`);
  return found;
}

/** Every path that the router knows, such as `/projects/$id`. */
export const routes = () => [
  ...routesIn("ui/src/shell/console.ts", ""),
  ...routesIn("ui/src/pages/operator/console.ts", "/operator"),
  ...readdirSync(join(root, "apps")).flatMap((app) => routesIn(`apps/${app}/ui/main.tsx`, `/${app}`)),
];
