import type { Rolldown } from "vite";
import { isUkrainian } from "./texts.ts";

/** These bring a library with them, or are rarely drawn with a page. */
const heavyKit = /\/kit\/(Markdown|parseMarkdown|entities|layers|Modal|Trend)\./;

const inShell = (id: string) => /\/ui\/(index\.html$|src\/(main\.tsx$|kit\/|hooks\/))/.test(id) && !heavyKit.test(id);

/** What visits start on. Each is one file, with all that it imports and that no earlier one has. */
const starts = {
  markdown: /\/kit\/Markdown\.tsx$/,
  "sign-in": /\/pages\/auth\/SignInPage\.tsx$/,
  pricing: /\/pages\/billing\/PricingPage\.tsx$/,
  home: /\/pages\/home\/HomePage\.tsx$/,
  projects: /\/projects\/ui\/ProjectsPage\.tsx$/,
  board: /\/projects\/ui\/ProjectPage\.tsx$/,
  room: /\/chat\/ui\/room\/RoomPage\.tsx$/,
  tutor: /\/tutor\/ui\/(Home|Library|Companion)Page\.tsx$/,
};

/** On a slow line, a few more files cost a page a round trip, however small they are. */
export const chunks: Rolldown.CodeSplittingOptions = {
  groups: [
    { name: "shell", test: inShell },
    { name: "uk", test: (id) => isUkrainian(id) && !/\/src\/pages\/(?!auth\/).*\/messages\.ts/.test(id) },
    ...Object.entries(starts).map(([name, test]) => ({ name, test })),
  ],
};
