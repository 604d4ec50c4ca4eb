// Runs Lighthouse on the demo's main pages, and fails if one misses a target. docs/page-speed.md gives the method.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import lighthouse from "lighthouse";
import puppeteer from "puppeteer-core";
import { signIn, startDemo } from "./demo.js";

/** @typedef {{ name: string, url: string, cookies?: import("puppeteer-core").Cookie[] }} Target */
/** @typedef {import("lighthouse").Result} Report */

const root = join(import.meta.dirname, "../..");
const { values: options, positionals: only } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: "string", default: "3" },
    language: { type: "string", default: "en-US" },
    slowdown: { type: "string", default: "4" },
    binary: { type: "string", default: join(root, "bin/oselia") },
    out: { type: "string", default: join(root, "bench/out/lighthouse") },
  },
});

function launch() {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const found = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  return puppeteer.launch({
    executablePath: process.env.CHROMIUM || found,
    defaultViewport: null,
    args: [
      ...(process.getuid() === 0 ? ["--no-sandbox"] : []),
      "--no-proxy-server",
      `--accept-lang=${options.language}`,
      // The browser's own pages would compete with the measured one for the processor.
      "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess",
      "--host-resolver-rules=MAP *.localhost 127.0.0.1, MAP localhost 127.0.0.1, MAP * ~NOTFOUND",
    ],
  });
}

/**
 * @param {import("puppeteer-core").Browser} browser
 * @param {import("./demo.js").Tenant[]} tenants
 * @returns {Promise<Target[]>}
 */
async function findTargets(browser, tenants) {
  const [acme, school] = ["acme", "school"].map((slug) => tenants.find((tenant) => tenant.slug === slug));
  const [worker, learner] = [await signIn(browser, acme, "admin"), await signIn(browser, school, "member")];
  const [project] = (await worker.list("/projects?archived=false")).sort((a, b) => b.task_count - a.task_count);
  const room = (await worker.list("/chat/rooms?joined=true")).find(({ name }) => name === "general");
  const [companion] = await learner.list("/tutor/companions");
  await Promise.all([worker.close(), learner.close()]);
  return [
    { name: "sign-in", url: `${acme.url}/sign-in` },
    { name: "pricing", url: `${school.url}/pricing` },
    { name: "home", url: `${acme.url}/`, cookies: worker.cookies },
    { name: "board", url: `${acme.url}/projects/${project.id}`, cookies: worker.cookies },
    { name: "chat", url: `${acme.url}/chat/rooms/${room.id}`, cookies: worker.cookies },
    { name: "library", url: `${school.url}/tutor/companions`, cookies: learner.cookies },
    { name: "lesson", url: `${school.url}/tutor/companions/${companion.id}`, cookies: learner.cookies },
    { name: "journey", url: `${school.url}/tutor/journey`, cookies: learner.cookies },
  ];
}

/**
 * Each run has a profile of its own, with nothing in it but the cookies.
 * @param {import("puppeteer-core").Browser} browser
 * @param {Target} target
 * @returns {Promise<Report>}
 */
async function measure(browser, { name, url, cookies = [] }) {
  const context = await browser.createBrowserContext();
  await context.setCookie(...cookies);
  const flags = { output: ["html", "json"], throttling: { cpuSlowdownMultiplier: Number(options.slowdown) } };
  const { lhr, report } = await lighthouse(url, flags, undefined, await context.newPage());
  await context.close();
  flags.output.forEach((format, index) => writeFileSync(resolve(options.out, `${name}.${format}`), report[index]));
  if (lhr.runtimeError) throw new Error(`${name}: ${lhr.runtimeError.message}`);
  return lhr;
}

/** @param {number[]} values */
const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/**
 * Timings are medians. What does not depend on time must hold in every run.
 * @param {Target} target
 * @param {Report[]} reports
 */
function summarize({ url, cookies }, reports) {
  const scores = (category) => reports.map(({ categories }) => Math.round(100 * categories[category].score));
  const value = (audit) => median(reports.map(({ audits }) => audits[audit].numericValue));
  const items = (audit) => reports.flatMap(({ audits }) => audits[audit].details?.items ?? []);
  const row = {
    Performance: median(scores("performance")),
    "LCP ms": Math.round(value("largest-contentful-paint")),
    "TBT ms": Math.round(value("total-blocking-time")),
    CLS: Number(value("cumulative-layout-shift").toFixed(3)),
    Accessibility: Math.min(...scores("accessibility")),
    "Best practices": Math.min(...scores("best-practices")),
    SEO: cookies ? undefined : Math.min(...scores("seo")),
  };
  const { origin } = new URL(url);
  const foreign = items("network-requests").filter(({ url }) => /^http/.test(url) && new URL(url).origin !== origin);
  const misses = [
    row.Performance < 95 && "performance is under 95",
    row["LCP ms"] > 2000 && "the main content takes over 2 s",
    ...["Accessibility", "Best practices", "SEO"].map((name) => row[name] < 100 && `${name} is under 100`),
    ...items("errors-in-console").map(({ description }) => `it logs: ${description}`),
    ...foreign.map(({ url }) => `it loads ${url}`),
  ];
  return { row, misses: [...new Set(misses.filter(Boolean))] };
}

/** @param {Record<string, string | number | undefined>[]} rows */
function markdown(rows) {
  const columns = Object.keys(rows[0]);
  const lines = [columns, columns.map((_, index) => (index ? "--:" : "---")), ...rows.map(Object.values)];
  return lines.map((cells) => `| ${cells.map((cell) => cell ?? "–").join(" | ")} |`).join("\n");
}

mkdirSync(options.out, { recursive: true });
const demo = await startDemo(resolve(options.binary));
let browser;
try {
  browser = await launch();
  const [table, missed, indexes] = [[], [], []];
  const targets = await findTargets(browser, demo.tenants);
  const unknown = only.find((name) => !targets.some((target) => target.name === name));
  if (unknown) throw new Error(`There is no page ${unknown}. Choose from ${targets.map(({ name }) => name)}.`);
  for (const target of targets.filter(({ name }) => only.length === 0 || only.includes(name))) {
    console.error(`Measuring ${target.name}`);
    const reports = [];
    do reports.push(await measure(browser, target));
    while (reports.length < Number(options.runs));
    const { row, misses } = summarize(target, reports);
    table.push({ Page: target.name, ...row });
    missed.push(...misses.map((miss) => `${target.name}: ${miss}`));
    indexes.push(...reports.map(({ environment }) => environment.benchmarkIndex));
  }
  console.log(markdown(table));
  const setting = `${await browser.version()}, ${availableParallelism()} cores, slowed ${options.slowdown} times`;
  console.log(
    `\nRuns of each page: ${options.runs}. ${setting}; Lighthouse's CPU index ${Math.round(median(indexes))}.\n`,
  );
  console.error(`The last report of each page is in ${options.out}.`);
  missed.forEach((miss) => console.log(`Missed by ${miss}`));
  process.exitCode = missed.length > 0 ? 1 : 0;
} finally {
  await browser?.close();
  await demo.stop();
}
