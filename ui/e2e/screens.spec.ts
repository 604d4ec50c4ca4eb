// Walks every route, with its tabs and main dialogs. LOOKS names the looks to check, or is "all".
// SCREENSHOTS names a folder to save each screen in.
import { hostname } from "node:os";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { callApi, expect, overflow, signIn, test as shared, violations, type Tenant } from "./harness";
import { routes } from "./routes";
import { faultsOfTexts } from "./texts";

// A worker fixture gets this file workers, and so demos, of its own: it sees none of other tests' data, nor they its.
const test = shared.extend<object, { apart: boolean }>({ apart: [true, { scope: "worker", auto: true }] });

const sizes = { desktop: { width: 1280, height: 800 }, phone: { width: 360, height: 740 } };
const everyLook = (["en", "uk"] as const).flatMap((language) =>
  (["desktop", "phone"] as const).flatMap((size) =>
    (["light", "dark"] as const).map((theme) => ({ name: `${size}-${theme}-${language}`, size, theme, language })),
  ),
);
type Look = (typeof everyLook)[number];
/** Between them they have each size, theme and language. Axe, which is slow, runs in these alone. */
const opposites = ["desktop-light-en", "phone-dark-uk"];
const { LOOKS = opposites.join(), SCREENSHOTS } = process.env;
const looks = everyLook.filter(({ name }) => LOOKS === "all" || LOOKS.split(",").includes(name));
const usualLook = everyLook[0]!;

interface Tour {
  tenant: "acme" | "school" | "bank" | "platform";
  /** Without one, nobody is signed in. */
  role?: "admin" | "member";
  /** Makes what the demo lacks. It may return the path of a page that no stop links to. */
  prepare?: (page: Page) => Promise<string | undefined>;
  /** A route with parameters is reached by the first such link on an earlier stop. */
  stops: string[];
}

/** An address that passes the outbound guard. Nothing is sent to it. */
const unused = (page: Page) => `http://127.0.0.1:${new URL(page.url()).port}/unused`;

const tours: Record<string, Tour> = {
  entry: { tenant: "school", stops: ["/sign-in", "/sign-up", "/recover", "/join", "/pricing", "/docs/api"] },
  base: { tenant: "platform", stops: ["/sign-in", "/pricing", "/pricing/start", "/auth/setup"] },
  links: { tenant: "bank", stops: ["/demo/inbox", "/auth/approve", "/auth/was-this-you", "/oauth/$"] },
  own: { tenant: "acme", role: "member", stops: ["/", "/account", "/auth/consent", "/sign-out"] },
  team: {
    tenant: "acme",
    role: "admin",
    stops: ["/admin/people", "/admin/people/$id", "/admin/groups", "/admin/roles", "/admin/sign-in", "/admin/audit"],
  },
  workspace: { tenant: "acme", role: "admin", stops: ["/admin/settings", "/admin/messages", "/billing"] },
  integrations: {
    tenant: "acme",
    role: "admin",
    prepare: async (page) => {
      await callApi(page, "POST", "/clients", { name: "Reports", grants: ["client_credentials"] });
      await callApi(page, "POST", "/webhooks", { name: "Warehouse", url: unused(page), enabled: false });
      const file = "email,name\nnew@example.com,Nova\nbroken,Nobody\n";
      await page.evaluate(
        (body) => fetch("/api/v1/imports?kind=users&file_name=people.csv&wait=true", { method: "POST", body }),
        file,
      );
      return undefined;
    },
    stops: ["clients", "webhooks", "imports"].flatMap((name) => [`/admin/${name}`, `/admin/${name}/$id`]),
  },
  bank: { tenant: "bank", role: "admin", stops: ["/", "/admin/risk", "/operations", "/signatures"] },
  projects: {
    tenant: "acme",
    role: "admin",
    stops: [
      "/projects",
      "/projects/$id",
      "/projects/$id/tasks/$task",
      "/projects/$id/settings",
      "/projects/my-tasks",
      "/projects/my-tasks/$id/$task",
      "/projects/dashboard",
    ],
  },
  chat: {
    tenant: "acme",
    role: "admin",
    stops: ["/chat", "/chat/rooms", "/chat/rooms/$id", "/chat/search", "/chat/moderation"],
  },
  learner: {
    tenant: "school",
    role: "admin",
    prepare: async (page) => {
      await callApi(page, "POST", "/tutor/providers", { name: "Faraway", kind: "openai_llm", url: unused(page) });
      const { items } = await callApi<{ items: { id: string }[] }>(page, "GET", "/tutor/companions");
      const { id } = await callApi<{ id: string }>(page, "POST", "/tutor/sessions", { companion_id: items[0]!.id });
      return `/tutor/journey/${id}`;
    },
    stops: ["", "/companions", "/companions/$id", "/journey", "/journey/$id", "/call/$id"].map(
      (path) => `/tutor${path}`,
    ),
  },
  buyer: { tenant: "school", role: "member", stops: ["/billing"] },
  school: { tenant: "school", role: "admin", stops: ["/tutor/classes", "/tutor/settings", "/admin/sales"] },
  operator: {
    tenant: "platform",
    role: "admin",
    stops: ["", "/tenants", "/tenants/$id", "/system", "/inbox"].map((path) => `/operator${path}`),
  },
};

/** These are shown as someone meets them with a stale link, so the server's refusal is expected. */
const refused = ["/auth/approve", "/auth/was-this-you", "/auth/consent", "/oauth/$"];

/** The buttons that make or change something, known by their icons. The first of each kind is pressed. */
const openers = ["svg[class*=-plus]", "svg.lucide-pencil"];

const uuid = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}";

test("the walk leaves out no route", () => {
  const visited = new Set(Object.values(tours).flatMap(({ stops }) => stops));
  expect([...visited].sort()).toEqual(routes().sort());
  expect(looks).not.toEqual([]);
});

test("the walk sees each kind of faulty text", async ({ page }) => {
  await page.setContent(`<html lang="uk">
    <p>status.failed</p> <code>status.copied</code>
    <label>Your name</label> <label>Ключ API</label>
    <button style="width: 20px; white-space: nowrap">Зберегти</button>
    <p style="width: 20px; overflow-wrap: anywhere">Налаштування</p>`);
  expect(await page.evaluate(faultsOfTexts, uuid)).toEqual([
    "raw: status.failed",
    "untranslated: Your name",
    "cut off: Зберегти",
    "broken word: Налаштування",
  ]);
});

for (const [name, { tenant, role, prepare, stops }] of Object.entries(tours)) {
  test(`every screen is sound: ${name}`, async ({ page, demo, faults }) => {
    test.setTimeout(test.info().timeout * (1 + looks.length));
    if (role) await signIn(page, demo(tenant), role, "/account");
    const made = await prepare?.(page);
    const walk = new Walk(page, demo(tenant), name, faults);
    if (made) walk.links.push(made);
    for (const route of stops) await test.step(route, () => walk.visit(route));
  });
}

class Walk {
  private worn?: Look;
  readonly links: string[] = [];
  private errors: string[] = [];
  private pending = new Set<unknown>();

  constructor(
    private page: Page,
    private tenant: Tenant,
    private name: string,
    private faults: string[],
  ) {
    page.on("console", (message) => {
      if (message.type() === "error") this.errors.push(`${message.text()} ${message.location().url}`);
    });
    page.on("request", (request) => this.pending.add(request));
    page.on("requestfinished", (request) => this.pending.delete(request));
    page.on("requestfailed", (request) => this.pending.delete(request));
  }

  async visit(route: string) {
    this.pending.clear();
    await this.page.goto(this.tenant.url + this.address(route));
    await this.settle();
    const tabs = this.page.getByRole("tab");
    const names = await tabs.allInnerTexts();
    for (const [index, tab] of (names.length > 0 ? names : [""]).entries()) {
      if (index > 0) await tabs.nth(index).click();
      const screen = `${route} ${tab}`.trim();
      await this.check(screen);
      // The buttons above the tabs are pressed once.
      const within = index === 0 ? "main" : "[role=tabpanel]";
      for (const [number, icon] of openers.entries())
        await this.press(`${within} button:enabled:visible:has(${icon})`, `${screen} dialog ${number}`);
    }
    if (!route.includes("$")) await this.findInPalette(names);
    const errors = this.errors.splice(0).filter((error) => !(refused.includes(route) && /status of 4\d\d/.test(error)));
    this.faults.push(...errors.map((error) => `${route}, in the console: ${error}`));
  }

  private async press(selector: string, screen: string) {
    const [button, dialog] = [this.page.locator(selector).first(), this.page.getByRole("dialog")];
    if ((await button.count()) === 0 || (await dialog.count()) > 0) return;
    await button.press("Enter");
    await this.settle();
    // Some add a row to a form instead.
    if ((await dialog.count()) === 0) return;
    await this.check(screen);
    await this.page.keyboard.press("Escape");
    await expect(dialog).toHaveCount(0);
    await expect.soft(button, `${screen} gives the focus back`).toBeFocused();
  }

  private async findInPalette(tabs: string[]) {
    if (tabs.length === 0) return;
    const title = await this.page.locator("h1").innerText();
    await this.page.keyboard.press("Control+k");
    const palette = this.page.getByRole("dialog");
    await palette.getByRole("combobox").fill(title);
    await expect.soft(palette.getByRole("option"), "the palette has the page's tabs").toContainText(tabs);
    await this.page.keyboard.press("Escape");
    await this.settle();
  }

  private address(route: string): string {
    if (route === "/oauth/$") return "/oauth/authorize?client_id=unknown";
    if (route === "/tutor/call/$id") return this.address("/tutor/journey/$id").replace("journey", "call");
    if (!route.includes("$")) return route;
    const pattern = new RegExp(`^${route.replaceAll(/\$\w+/g, `(${uuid}|\\d+)`)}$`);
    const link = this.links.find((path) => pattern.test(path));
    if (!link) throw new Error(`No earlier stop links to ${route}`);
    return link;
  }

  private async settle() {
    await expect(this.page.locator("h1, [role$=dialog]").first()).toBeAttached();
    const quiet = async () => {
      await this.page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn))));
      return this.pending.size + (await this.page.locator("[role=status] .animate-pulse").count());
    };
    await expect.poll(quiet, { intervals: [50] }).toBe(0);
  }

  /** Changes the look in place, as another tab would: a page load for each would double the time. */
  private async wear(look: Look) {
    const [{ size, theme, language }, worn] = [look, this.worn];
    if (look === worn) return;
    this.worn = look;
    if (size !== worn?.size) await this.page.setViewportSize(sizes[size]);
    if (theme !== worn?.theme) await this.page.emulateMedia({ colorScheme: theme });
    if (language !== worn?.language) {
      await this.page.evaluate((language) => {
        localStorage.setItem("oselia.language", language);
        dispatchEvent(new StorageEvent("storage"));
      }, language);
      await expect(this.page.locator("html")).toHaveAttribute("lang", language);
    }
    await this.settle();
  }

  private async check(screen: string) {
    await this.settle();
    for (const look of looks) {
      await this.wear(look);
      const faults = [
        ...(opposites.includes(look.name) ? await violations(this.page) : []),
        ...(await overflow(this.page)),
        // A node is listed by its machine's name, which may look like a key.
        ...(await this.page.evaluate(faultsOfTexts, uuid)).filter((fault) => fault !== `raw: ${hostname()}`),
      ];
      this.faults.push(...faults.map((fault) => `${screen}, ${look.name}: ${fault}`));
      if (!SCREENSHOTS) continue;
      const file = `${this.name} ${screen}`.toLowerCase().replaceAll(/\W+/g, "-");
      const fullPage = (await this.page.locator("[role$=dialog]").count()) === 0;
      await this.page.screenshot({ path: join(SCREENSHOTS, look.name, `${file}.png`), fullPage });
    }
    await this.wear(usualLook);
    this.links.push(...(await this.page.evaluate(() => [...document.links].map((link) => link.pathname))));
  }
}
