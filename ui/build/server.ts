import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import type { Plugin, Rolldown } from "vite";
import { readRoutes } from "./routes.ts";
import { isUkrainian } from "./texts.ts";

const src = join(import.meta.dirname, "../src");
export const appsDir = join(import.meta.dirname, "../../apps");

const mainOf = (app: string) => join(appsDir, app, "ui/main.tsx");
const findApps = () => (existsSync(appsDir) ? readdirSync(appsDir) : []).filter((app) => existsSync(mainOf(app)));

/** Each page's path, with the files and the replies that it needs before it can draw. */
async function listPages(build: Rolldown.PluginContext, bundle: Rolldown.OutputBundle) {
  const chunks = Object.values(bundle).filter((file) => file.type === "chunk");
  const holding = (ids: string[]) =>
    chunks.filter(({ moduleIds, facadeModuleId }) => ids.some((id) => id === facadeModuleId || moduleIds.includes(id)));
  const withImports = (start: Rolldown.OutputChunk[]) => {
    const all = new Set(start);
    for (const { imports } of all) chunks.forEach((chunk) => imports.includes(chunk.fileName) && all.add(chunk));
    return [...all];
  };
  const shell = withImports(chunks.filter(({ isEntry }) => isEntry));
  const names = (some: Rolldown.OutputChunk[]) =>
    some.filter((chunk) => !shell.includes(chunk)).map(({ fileName }) => fileName);

  const consoleFile = join(src, "shell/console.ts");
  const sources = [
    { file: consoleFile, base: "/", list: "publicRoutes" },
    { file: consoleFile, base: "/", list: "consoleRoutes" },
    { file: join(src, "pages/operator/console.ts"), base: "/operator" },
    ...findApps().map((app) => ({ file: mainOf(app), base: `/${app}`, list: undefined })),
  ];
  const pages = [];
  for (const { file, base, list } of sources) {
    const isPublic = list === "publicRoutes";
    for (const { path, imports, data } of readRoutes(readFileSync(file, "utf8"), file, base, list)) {
      const ids = await Promise.all(imports.map(async (name) => (await build.resolve(name, file))?.id ?? name));
      const scripts = withImports(holding(ids));
      const texts = [...shell, ...scripts]
        .flatMap(({ moduleIds }) => moduleIds)
        .flatMap((id) => build.getModuleInfo(id)?.dynamicallyImportedIds.filter(isUkrainian) ?? []);
      pages.push({ path, public: isPublic, data, scripts: names(scripts), uk: names(withImports(holding(texts))) });
    }
  }
  return pages;
}

/** The best compression is slow, and is kept for what every visitor waits for. */
const isFirst = (name: string) => name.startsWith("assets/index-");

/** Writes what the Go package needs beside the bundle: its lists of apps and pages, and compressed copies. */
export function forServer(): Plugin {
  return {
    name: "oselia:for-server",
    async writeBundle({ dir = "dist" }, bundle) {
      writeFileSync(join(dir, "apps.json"), JSON.stringify(findApps()));
      writeFileSync(join(dir, "pages.json"), JSON.stringify(await listPages(this, bundle)));
      for (const name of Object.keys(bundle).filter((name) => /\.(js|css|svg)$/.test(name))) {
        const file = join(dir, name);
        const content = readFileSync(file);
        writeFileSync(`${file}.gz`, gzipSync(content, { level: 9 }));
        writeFileSync(
          `${file}.br`,
          brotliCompressSync(content, { params: { [constants.BROTLI_PARAM_QUALITY]: isFirst(name) ? 11 : 10 } }),
        );
      }
    },
  };
}
