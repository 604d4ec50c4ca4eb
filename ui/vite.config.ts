import { join } from "node:path";
import tailwindcss from "@tailwindcss/vite";
import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";
import { chunks } from "./build/chunks.ts";
import { helpersInPlace } from "./build/helpers.ts";
import { iconsInPlace } from "./build/icons.ts";
import { appsDir, forServer } from "./build/server.ts";
import { textsOnNeed } from "./build/texts.ts";
import manifest from "./package.json" with { type: "json" };

const here = import.meta.dirname;

export default defineConfig({
  plugins: [textsOnNeed(), iconsInPlace(), react(), tailwindcss(), helpersInPlace(), forServer()],
  html: { cspNonce: "OSELIA_NONCE" },
  resolve: {
    alias: [
      { find: "@oselia/ui", replacement: join(here, "src/index.ts") },
      { find: /^entities$/, replacement: join(here, "src/kit/entities.ts") },
    ],
    // Apps' sources lie outside this folder, and take their packages from it.
    dedupe: Object.keys(manifest.dependencies),
  },
  build: {
    // The content security policy allows no data: fonts.
    assetsInlineLimit: 0,
    // Older targets get light-dark() resolved at the root, and then no part of a page can have its own theme.
    cssTarget: ["chrome123", "firefox120", "safari17.5"],
    chunkSizeWarningLimit: 600,
    reportCompressedSize: false,
    modulePreload: { polyfill: false },
    rolldownOptions: { output: { codeSplitting: chunks } },
  },
  server: {
    fs: { allow: [here, appsDir] },
    // The Host header passes through, so acme.localhost:5173 is the tenant acme.
    proxy: {
      "/api/": { target: process.env.OSELIA_URL ?? "http://127.0.0.1:8080", changeOrigin: false },
      "/realtime": { target: process.env.OSELIA_URL ?? "http://127.0.0.1:8080", changeOrigin: false, ws: true },
    },
  },
});
