import { randomBytes } from "node:crypto";
import AxeBuilder from "@axe-core/playwright";
import { test as base, expect, type BrowserContext, type Page } from "@playwright/test";
import { startServer, type Account, type Role, type Server, type Tenant } from "./server";

export { expect, type Tenant };

interface Fixtures {
  /** A demo tenant, with its sample data. Tests that run later share it. */
  demo: (slug: "acme" | "school" | "bank" | "platform") => Tenant;
  /** A new, empty tenant with an admin, a manager and a member, for this test alone. */
  workspace: Tenant;
  /** A page in a second browser, for a second person. */
  otherPage: Page;
  /** What has gone wrong in the browser. The test fails if any is left at its end. */
  faults: string[];
}

/** Each worker has a server of its own. */
export const test = base.extend<Fixtures, { server: Server }>({
  server: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const server = await startServer();
      await use(server);
      await server.stop();
    },
    { scope: "worker", timeout: 120_000 },
  ],
  // eslint-disable-next-line no-empty-pattern -- as above
  faults: async ({}, use) => {
    const faults: string[] = [];
    await use(faults);
    expect(faults).toEqual([]);
  },
  context: async ({ context, faults }, use) => {
    await watch(context, faults);
    await use(context);
  },
  otherPage: async ({ browser, faults }, use) => {
    const context = await browser.newContext();
    await watch(context, faults);
    await use(await context.newPage());
    await context.close();
  },
  demo: ({ server }, use) => use((slug) => server.demo.find((tenant) => tenant.slug === slug)!),
  workspace: async ({ server }, use) => {
    const slug = `t${randomBytes(4).toString("hex")}`;
    await server.cli(["tenant", "create", slug, "--name", "Test Team"]);
    const url = server.url.replace("//", `//${slug}.`);
    const workspace: Tenant = { slug, name: "Test Team", url, accounts: [] };
    for (const role of ["admin", "manager", "member"] as const) {
      workspace.accounts.push({ role, email: `${role}@example.com`, password: randomBytes(9).toString("hex") });
    }
    await Promise.all(workspace.accounts.map((account) => createUser(server, slug, account)));
    await use(workspace);
  },
});

export async function createUser(server: Server, slug: string, { role, email, password }: Account) {
  await server.cli(
    ["user", "create", "--tenant", slug, "--email", email, "--role", role, "--password-stdin"],
    password,
  );
}

/** Notes a policy violation, an uncaught error, an alert, or a request that leaves this machine. */
async function watch(context: BrowserContext, faults: string[]) {
  context.on("weberror", (error) => faults.push(`uncaught: ${error.error().stack}`));
  context.on("dialog", (dialog) => {
    if (dialog.type() === "alert") faults.push(`alert: ${dialog.message()}`);
    void dialog.accept();
  });
  context.on("console", (message) => {
    // The browser logs each refused API call and broken socket, and tests cause those on purpose.
    const refusal = /^(Failed to load resource|WebSocket connection to)/.test(message.text());
    if (message.type() === "error" && !refusal) faults.push(`console: ${message.text()}`);
  });
  context.on("request", (request) => {
    const { protocol, hostname } = new URL(request.url());
    const local = /(^|\.)localhost$|^127\.0\.0\.1$/.test(hostname);
    if (protocol.startsWith("http") && !local) faults.push(`request: ${request.url()}`);
  });
  await context.addInitScript(() => {
    addEventListener("securitypolicyviolation", (event) =>
      console.error(`${event.violatedDirective}: ${event.blockedURI}`),
    );
  });
}

export const accountOf = (tenant: Tenant, role: Role) => tenant.accounts.find((account) => account.role === role)!;

/** Goes through both screens of the sign-in form, in either language. */
export async function submitSignIn(page: Page, { email, password }: Pick<Account, "email" | "password">) {
  await page.locator("[autocomplete^=username]:visible").fill(email);
  await page.keyboard.press("Enter");
  await page.locator("[autocomplete=current-password]").fill(password);
  await page.keyboard.press("Enter");
}

/** Signs in as a person would, and ends at `path`. */
export async function signIn(page: Page, tenant: Tenant, role: Role = "admin", path = "/") {
  await page.goto(`${tenant.url}/sign-in?next=${encodeURIComponent(path)}`);
  await submitSignIn(page, accountOf(tenant, role));
  await page.waitForURL((url) => url.pathname !== "/sign-in");
  await expect(page.locator("main h1")).toBeVisible();
}

/** Calls the API as the page's user, to prepare or check what a test is not about. */
export function callApi<T = unknown>(page: Page, method: string, path: string, body?: unknown) {
  return page.evaluate(
    async ({ method, path, body }) => {
      const headers = { "Content-Type": "application/json" };
      const response = await fetch(`/api/v1${path}`, { method, headers, body: JSON.stringify(body) });
      if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
      return (response.status === 204 ? undefined : await response.json()) as T;
    },
    { method, path, body },
  );
}

/** Once the page has loaded, axe finds nothing, and nothing sticks out of the window. */
export async function expectAccessible(page: Page) {
  // Just after a navigation the page is empty, and does not say yet that it is loading.
  await expect(page.locator("h1, [role$=dialog]").first()).toBeAttached();
  await expect(page.getByRole("status", { name: /^(Loading|Завантаження)/ })).toHaveCount(0);
  expect([...(await violations(page)), ...(await overflow(page))]).toEqual([]);
}

export async function violations(page: Page) {
  // Both spare time: the legacy mode opens no second page, which only frames need, and axe is sent to a page once.
  const axeSource = (await page.evaluate(() => "axe" in window)) ? ";" : undefined;
  const axe = new AxeBuilder({ page, axeSource }).options({ resultTypes: ["violations"] }).setLegacyMode();
  return (await axe.analyze()).violations.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${id}: ${node.html}\n${node.failureSummary}`),
  );
}

export async function overflow(page: Page) {
  const excess = await page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  return excess > 0 ? [`${excess} px wider than the window`] : [];
}
