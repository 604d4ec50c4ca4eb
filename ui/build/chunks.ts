import type { Rolldown } from "vite";
import { isUkrainian } from "./texts.ts";

/** These bring a library with them, or are rarely drawn with a page. */
const heavyKit = /\/kit\/(Markdown|parseMarkdown|entities|layers|Modal|openers|Segmented|Tabs|Toggle|Trend)\./;

/** Over HTTP/1.1 a browser fetches six files at a time, so what many pages share is gathered into few. */
export const chunks: Rolldown.CodeSplittingOptions = {
  groups: [
    { name: "shell", tags: ["$initial"] },
    {
      name: "kit",
      minShareCount: 2,
      test: (id) => /\/ui\/src\/(kit|hooks)\/|\/lucide-react\//.test(id) && !heavyKit.test(id),
    },
    { name: "uk", test: (id) => isUkrainian(id) && !/\/src\/pages\/(?!auth\/).*\/messages\.ts/.test(id) },
  ],
};
