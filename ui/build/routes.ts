import { argumentsOf, nodesIn, parse, property, textOf, type Node } from "./syntax.ts";

/** A page as its source declares it, together with the pages that it is drawn in. */
export interface DeclaredRoute {
  path: string;
  /** What its `page` functions import. */
  imports: string[];
  data: string[];
}

const join = (...paths: string[]) => `/${paths.join("/").split("/").filter(Boolean).join("/")}`;

/**
 * Reads routes without running their module, which needs a browser. `list` names the constant that holds them, if
 * they are not given to `defineApp`. Where code computes them, any path below that point counts as a page.
 */
export function readRoutes(code: string, file: string, base: string, list?: string) {
  const program = parse(code, file);
  const constants = new Map<string, Node | null>();
  for (const node of nodesIn(program)) {
    if (node.type === "VariableDeclarator" && node.id.type === "Identifier") constants.set(node.id.name, node.init);
  }
  const value = (node?: Node | null) => (node?.type === "Identifier" ? (constants.get(node.name) ?? node) : node);

  function read(routes: Node | null | undefined, parent: DeclaredRoute): DeclaredRoute[] {
    const unknown = [{ ...parent, path: join(parent.path, "$") }];
    if (routes?.type !== "ArrayExpression") return unknown;
    return routes.elements.map(value).flatMap((entry) => {
      const [path, page, data, children] = ["path", "page", "data", "children"].map((name) =>
        value(property(entry, name)),
      );
      const own = textOf(path);
      if (own === undefined) return unknown;
      const imports = [...nodesIn(page)].map((node) => node.type === "ImportExpression" && textOf(node.source));
      const reads = data?.type === "ArrayExpression" ? data.elements.map((read) => textOf(value(read))) : [];
      const route = {
        path: join(parent.path, own),
        imports: [...parent.imports, ...imports.filter((name) => typeof name === "string")],
        data: [...parent.data, ...reads.filter((read) => read !== undefined)],
      };
      // A child at "/" comes before its parent, which has the same path.
      return [...(children ? read(children, route) : []), route];
    });
  }

  const routes = list ? constants.get(list) : property(value(argumentsOf(program, "defineApp")[0]), "routes");
  return read(value(routes), { path: base, imports: [], data: [] });
}
