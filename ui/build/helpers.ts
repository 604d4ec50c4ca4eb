import type { Plugin } from "vite";

/**
 * Once chunks are grouped by hand, Rolldown keeps its few helpers in a file of their own, which would cost every page
 * a round trip. This copies them into the chunks that use them. A chunk that it cannot read keeps its import.
 */
export function helpersInPlace(): Plugin {
  return {
    name: "oselia:helpers-in-place",
    generateBundle(_, bundle) {
      const chunks = Object.values(bundle).filter((file) => file.type === "chunk");
      const helpers = chunks.find(({ name }) => name === "rolldown-runtime");
      const [, body, exported] = /^(.*)export(\{[^}]*\});?\s*$/s.exec(helpers?.code ?? "") ?? [];
      if (!helpers || !exported) return;
      const value = `(()=>{${body}return${exported.replace(/([\w$]+) as ([\w$]+)/g, "$2:$1")}})()`;
      for (const chunk of chunks) {
        const [line, names] = /import(\{[^}]*\})from"\.\/rolldown-runtime-[^"]+";/.exec(chunk.code) ?? [];
        if (!line || !names) continue;
        chunk.code = chunk.code.replace(line, () => `var${names.replaceAll(" as ", ":")}=${value};`);
        chunk.imports = chunk.imports.filter((name) => name !== helpers.fileName);
      }
    },
  };
}
