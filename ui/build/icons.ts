import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Plugin } from "vite";
import { parse } from "./syntax.ts";

const library = "lucide-react";
const index = join(import.meta.dirname, "../node_modules", library, "dist/esm/lucide-react.mjs");

/** The file of each icon, under each of its names. */
function listIcons() {
  const files = new Map<string, string>();
  for (const [, names = "", file = ""] of readFileSync(index, "utf8").matchAll(/\{(.*)\} from '(\.\/icons\/.*)'/g)) {
    for (const [, name = ""] of names.matchAll(/default as (\w+)/g)) files.set(name, join(dirname(index), file));
  }
  return files;
}

/**
 * Gives each module its own copy of the icons that it draws. An icon is 200 bytes, and one that two pages shared would
 * be a file of its own, or else would weigh on every page. Lines keep their numbers.
 */
export function iconsInPlace(): Plugin {
  let icons = new Map<string, string>();
  return {
    name: "oselia:icons-in-place",
    apply: "build",
    enforce: "pre",
    buildStart: () => void (icons = listIcons()),
    transform: {
      filter: { id: { include: /\.tsx?$/, exclude: /\/node_modules\// }, code: library },
      handler(code, id) {
        const owner = Buffer.from(id).toString("base64url");
        for (const node of parse(code, id).body.reverse()) {
          if (node.type !== "ImportDeclaration" || node.source.value !== library) continue;
          const imports = node.specifiers.map((specifier) => {
            if (specifier.type !== "ImportSpecifier" || specifier.imported.type !== "Identifier") return undefined;
            if (specifier.importKind === "type") return "";
            const file = icons.get(specifier.imported.name);
            return file && `import ${specifier.local.name} from ${JSON.stringify(`${file}?for=${owner}`)};`;
          });
          if (imports.includes(undefined)) continue;
          const lines = code.slice(node.start, node.end).replace(/[^\n]/g, "");
          code = code.slice(0, node.start) + imports.join("") + lines + code.slice(node.end);
        }
        return { code, map: null };
      },
    },
  };
}
