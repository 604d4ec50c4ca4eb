import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import tailwindcss from "@tailwindcss/vite";
import react from "@vitejs/plugin-react";
import { defineConfig, type Plugin } from "vite";
import manifest from "./package.json" with { type: "json" };

const here = import.meta.dirname;
const appsDir = join(here, "../apps");

/** Writes what the Go package needs beside the bundle: its list of apps, and compressed copies. */
function forServer(): Plugin {
  return {
    name: "oselia:for-server",
    writeBundle({ dir = "dist" }, bundle) {
      const folders = existsSync(appsDir) ? readdirSync(appsDir) : [];
      const apps = folders.filter((name) => existsSync(join(appsDir, name, "ui/main.tsx")));
      writeFileSync(join(dir, "apps.json"), JSON.stringify(apps));
      for (const name of Object.keys(bundle).filter((name) => /\.(js|css|svg)$/.test(name))) {
        const file = join(dir, name);
        const content = readFileSync(file);
        writeFileSync(`${file}.gz`, gzipSync(content, { level: 9 }));
        writeFileSync(`${file}.br`, brotliCompressSync(content, { params: { [constants.BROTLI_PARAM_QUALITY]: 10 } }));
      }
    },
  };
}

export default defineConfig({
  plugins: [react(), tailwindcss(), forServer()],
  html: { cspNonce: "OSELIA_NONCE" },
  resolve: {
    alias: { "@oselia/ui": join(here, "src/index.ts") },
    // Apps' sources lie outside this folder, and take their packages from it.
    dedupe: Object.keys(manifest.dependencies),
  },
  // The content security policy allows no data: fonts.
  // Older targets get light-dark() resolved at the root, and then no part of a page can have its own theme.
  build: { cssTarget: ["chrome123", "firefox120", "safari17.5"], assetsInlineLimit: 0, chunkSizeWarningLimit: 600, reportCompressedSize: false },
  server: {
    fs: { allow: [here, appsDir] },
    // The Host header passes through, so acme.localhost:5173 is the tenant acme.
    proxy: {
      "/api/": { target: process.env.OSELIA_URL ?? "http://127.0.0.1:8080", changeOrigin: false },
      "/realtime": { target: process.env.OSELIA_URL ?? "http://127.0.0.1:8080", changeOrigin: false, ws: true },
    },
  },
});
