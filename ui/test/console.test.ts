import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import ts from "typescript";
import { root } from "./repository";

/** The operations that no page calls, and why none needs to. */
const uncalled = {
  "a provider calls it": ["POST /billing/webhook", "POST /signatures/diia/callback", "POST /tutor/vapi"],
  "a backend counts its own use": ["take", "release", "report"].map((verb) => `POST /billing/accounts/{}/${verb}`),
  "a backend asks for an approval, spends it and checks its receipt": [
    "POST /operations",
    "POST /operations/{}/redeem",
    "GET /operations/keys",
  ],
  "the console does the same by POST /operator/tenants": ["POST /billing/accounts"],
  "the console seals a file as a document": ["POST /signatures/seals"],
  "the list has each item whole": ["GET /groups/{}", "GET /roles/{}"],
  "the browser loads it by its URL": [
    "GET /tenant/logo",
    "GET /people/{}/avatar",
    "GET /chat/rooms/{}/files/{}",
    "GET /tutor/socket",
  ],
};

const helpers = new Map(Object.entries({ download: "GET", postFile: "POST" }));

const plain = (operation: string) => operation.replace(/\{\w*\}/g, "{}");

function operations() {
  const schema = readFileSync(join(root, "ui/src/api/schema.d.ts"), "utf8");
  return [...schema.matchAll(/^ {4}"(\/.*)": \{$([^]*?)^ {4}\};/gm)].flatMap(([, path, item]) =>
    [...item!.matchAll(/(\w+): operations\[/g)].map(([, method]) => plain(`${method!.toUpperCase()} ${path}`)),
  );
}

/** Every method and path that reaches `api`, `upload` or a helper, as far as their types tell. */
function calls() {
  const folder = join(root, "ui");
  const config: unknown = ts.readConfigFile(join(folder, "tsconfig.json"), (file) => ts.sys.readFile(file)).config;
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
  const sources = fileNames.filter((file) => /\/(ui\/src|apps\/\w+\/ui)\//.test(file));
  const program = ts.createProgram(sources, options);
  const checker = program.getTypeChecker();

  function values(node: ts.Expression): string[] {
    if (ts.isStringLiteralLike(node)) return [node.text];
    if (ts.isTemplateExpression(node)) {
      return node.templateSpans.reduce(
        (starts, span) => starts.flatMap((start) => values(span.expression).map((v) => start + v + span.literal.text)),
        [node.head.text],
      );
    }
    const type = checker.getTypeAtLocation(node);
    return (type.isUnion() ? type.types : [type]).map((one) => (one.isStringLiteral() ? one.value : "{}"));
  }

  const found = new Set<string>();
  function visit(node: ts.Node) {
    node.forEachChild(visit);
    if (!ts.isCallExpression(node)) return;
    const [name, [first, second]] = [node.expression.getText(), node.arguments];
    if (!first) return;
    const method = helpers.get(name) ?? /\.(GET|PUT|POST|PATCH|DELETE)$/.exec(name)?.[1];
    if (method) values(first).forEach((path) => found.add(plain(`${method} ${path}`)));
    else if (name === "upload" && second) {
      values(first).forEach((method) => values(second).forEach((path) => found.add(plain(`${method} ${path}`))));
    }
  }
  for (const file of sources) visit(program.getSourceFile(file)!);
  return found;
}

test("whatever the API can do, a page does too", () => {
  test.slow();
  const [all, called] = [operations(), calls()];
  expect(all.length).toBeGreaterThan(300);
  expect(all.filter((operation) => !called.has(operation)).sort()).toEqual(Object.values(uncalled).flat().sort());
});
