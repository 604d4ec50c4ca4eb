import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig, type Project } from "@playwright/test";

/** Undefined leaves Playwright to use the browser that it has installed itself. */
function findBrowser() {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const names = ["chromium", "chromium-browser", "google-chrome"];
  return process.env.CHROMIUM || names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

// Chromium reads only the last such list, so this repeats what matters of Playwright's. The address
// bar's popups and the spare renderer would cost each test half a second.
const disabledFeatures = [
  "AvoidUnnecessaryBeforeUnloadCheckSync,AvoidCorsURLLoaderRestartOnRedirect,DestroyProfileOnBrowserClose",
  "HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,PaintHolding",
  "AimEnabled,AutofillServerCommunication,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,Translate",
  "WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess",
];

const inBrowser: Project["use"] = {
  locale: "en-US",
  timezoneId: "Europe/Kyiv",
  actionTimeout: 10_000,
  contextOptions: { reducedMotion: "reduce" },
  screenshot: "only-on-failure",
  launchOptions: {
    executablePath: findBrowser(),
    // On a system without a locale, Chromium saves every file whose name is not ASCII as "download".
    env: { ...process.env, LC_ALL: "C.UTF-8" },
    args: [
      "--disable-background-networking",
      "--no-proxy-server",
      `--disable-features=${disabledFeatures.join()}`,
      "--host-resolver-rules=MAP *.localhost 127.0.0.1, MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  },
};

export default defineConfig({
  fullyParallel: true,
  forbidOnly: true,
  workers: 2,
  reporter: "list",
  timeout: 60_000,
  expect: { timeout: 10_000 },
  // Runs side by side must not clear each other's results.
  outputDir: process.env.E2E_OUTPUT ?? "test-results",
  projects: [
    { name: "unit", testDir: "test" },
    { name: "browser", testDir: "e2e", testIgnore: "guides/**", use: inBrowser },
    // They compile, which would starve the other tests, and so they run apart.
    {
      name: "guides",
      testDir: "e2e/guides",
      timeout: 30 * 60_000,
      expect: { timeout: 30_000 },
      use: { ...inBrowser, actionTimeout: 30_000 },
    },
  ],
});
