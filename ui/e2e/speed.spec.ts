import type { Page } from "@playwright/test";
import { accountOf, callApi, expect, signIn, submitSignIn, test } from "./harness";

interface Budget {
  /** The compressed size of the page, its scripts and its styles. */
  kilobytes: number;
  files: number;
  /** What shows that the page has drawn its data. */
  content: string;
  /** The calls that the page has to make first. */
  calls?: RegExp;
}

/** Opens a page that can load only the files which its own HTML names, and call only what its budget allows. */
async function expectWithin(page: Page, url: string, { kilobytes, files, content, calls }: Budget) {
  await page.goto("about:blank");
  const named = new Promise<string>((resolve) => page.once("response", (response) => resolve(response.text())));
  const sizes: Promise<number>[] = [];
  await page.route("**/*", async (route, request) => {
    const { pathname } = new URL(request.url());
    const first = request.isNavigationRequest() || (/\.(js|css)$/.test(pathname) && (await named).includes(pathname));
    if (first) sizes.push(request.response().then(async () => (await request.sizes()).responseBodySize));
    // All else is left waiting, as on a slow network.
    if (first || calls?.test(pathname)) await route.continue();
  });
  await page.goto(url, { waitUntil: "commit" });
  await expect(page.locator(content).first(), url).toBeVisible();
  const bytes = (await Promise.all(sizes)).reduce((sum, size) => sum + size);
  expect(bytes, url).toBeGreaterThan(100_000);
  expect.soft(bytes / 1000, `kilobytes of ${url}`).toBeLessThanOrEqual(kilobytes);
  expect.soft(sizes.length, `files of ${url}`).toBeLessThanOrEqual(files);
  await page.goto("about:blank");
  await page.unrouteAll({ behavior: "ignoreErrors" });
}

const create = async (page: Page, path: string, body: object) =>
  (await callApi<{ id: string }>(page, "POST", path, body)).id;

test("public pages draw from the files that come with them, within their budgets", async ({ page, demo }) => {
  const [content, calls] = ["[autocomplete^=username]", /\/auth\/flows$/];
  await expectWithin(page, `${demo("acme").url}/sign-in`, { kilobytes: 184, files: 4, content, calls });
  await expectWithin(page, `${demo("school").url}/pricing`, { kilobytes: 175, files: 4, content: "main h2" });
});

test("the sign-in page starts its flow before its scripts arrive, and only once", async ({ page, demo }) => {
  const started: string[] = [];
  page.on("request", (request) => request.url().endsWith("/auth/flows") && started.push(request.method()));
  const begun = page.waitForResponse("**/auth/flows");
  await page.route("**/*.js", (route) => begun.then(() => route.continue()));
  await page.goto(`${demo("acme").url}/projects`);
  await expect(page.locator("[autocomplete^=username]")).toBeVisible();
  await page.reload();
  await submitSignIn(page, accountOf(demo("acme"), "member"));
  await expect(page).toHaveURL(/\/projects$/);
  expect(started).toEqual(["POST"]);
});

test("the apps' pages draw their data with no further call, within their budgets", async ({ page, workspace }) => {
  await signIn(page, workspace, "manager");
  const project = await create(page, "/projects", { name: "Launch" });
  await create(page, `/projects/${project}/tasks`, { title: "Write the notes" });
  const room = await create(page, "/chat/rooms", { name: "launch" });
  await create(page, `/chat/rooms/${room}/messages`, { text: "We are **live**", client_id: crypto.randomUUID() });
  const companion = await create(page, "/tutor/companions", { name: "Euclid", subject: "maths", topic: "Triangles" });

  const budgets: Record<string, Budget> = {
    "/projects": { kilobytes: 175, files: 4, content: "main >> text=Launch" },
    [`/projects/${project}`]: { kilobytes: 184, files: 5, content: "text=Write the notes" },
    [`/chat/rooms/${room}`]: { kilobytes: 210, files: 5, content: "strong >> text=live" },
    "/tutor/companions": { kilobytes: 180, files: 4, content: "text=Triangles" },
    [`/tutor/companions/${companion}`]: { kilobytes: 180, files: 4, content: "text=Triangles" },
    "/tutor/journey": { kilobytes: 182, files: 5, content: "text=Each lesson will be here" },
  };
  for (const [path, budget] of Object.entries(budgets)) await expectWithin(page, workspace.url + path, budget);
});

test("a stranger's pages log no error, and describe themselves", async ({ page, demo }) => {
  const logged: string[] = [];
  page.on(
    "console",
    (message) => message.type() === "error" && logged.push(`${message.location().url}: ${message.text()}`),
  );
  const { url } = demo("school");
  for (const path of ["/", "/sign-in", "/sign-up", "/recover", "/pricing", "/docs/api"]) {
    expect((await page.goto(url + path))?.status()).toBe(200);
    await expect(page.locator("main h1")).toBeVisible();
    // The font is the last thing that a page loads.
    await expect.poll(() => page.evaluate(() => localStorage.getItem("oselia.font"))).toBe("loaded");
    await expect(page.locator("meta[name=description]")).toHaveAttribute("content", /\w/);
    await page.evaluate(() => localStorage.clear());
  }
  await page.goto(`${demo("bank").url}/sign-up`);
  await expect(page.getByText("by invitation only")).toBeVisible();
  expect(logged).toEqual([]);
});

test("a browser's first page keeps its font, and the next one has Inter", async ({ page, demo }) => {
  await page.goto(`${demo("school").url}/sign-in`);
  await expect.poll(() => page.evaluate(() => localStorage.getItem("oselia.font"))).toBe("loaded");
  await expect(page.locator("body")).toHaveCSS("font-family", /^"Before Inter"/);
  await page.locator("a[href^='/sign-up']").click();
  await expect(page.locator("body")).toHaveCSS("font-family", /^"Inter Variable"/);
});

test("a path with no page answers 404, and says so to a stranger too", async ({ page, workspace }) => {
  for (const path of ["/nowhere", "/admin/nowhere", "/chat/rooms/1/2"]) {
    expect((await page.goto(workspace.url + path))?.status(), path).toBe(404);
    await expect(page.getByRole("heading", { name: "Page not found" })).toBeVisible();
  }
});

test("what a user wrote comes with a page as text", async ({ page, workspace }) => {
  const name = "</script><script>alert(1)</script><!--";
  await signIn(page, workspace, "manager");
  const project = await create(page, "/projects", { name });
  const response = await page.goto(`${workspace.url}/projects/${project}`);
  expect(await response?.text()).toContain("alert(1)");
  await expect(page.getByRole("heading", { name, level: 1 })).toBeVisible();
});
