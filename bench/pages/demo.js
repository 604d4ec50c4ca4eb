import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

/** @typedef {{ slug: string, url: string, accounts: { role: string, email: string, password: string }[] }} Tenant */

/**
 * Starts the demo on a new data folder and a free port.
 * @param {string} binary
 * @returns {Promise<{ tenants: Tenant[], stop: () => Promise<void> }>}
 */
export async function startDemo(binary) {
  const folder = await mkdtemp(join(tmpdir(), "oselia-pages-"));
  // Under root, PostgreSQL runs as another user, who must reach its files.
  await chmod(folder, 0o755);
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("OSELIA_")));
  const flags = ["--demo", "--json", "--listen", "127.0.0.1:0", "--data", join(folder, "data"), "--ollama-url", "off"];
  const child = spawn(binary, ["serve", ...flags], { env });
  let log = "";
  child.stderr.on("data", (chunk) => (log += chunk));
  const exited = once(child, "exit").catch((error) => (log += error.message));
  async function stop() {
    child.kill("SIGTERM");
    await exited;
    await rm(folder, { recursive: true, force: true });
  }
  const line = await Promise.race([once(createInterface(child.stdout), "line"), exited.then(() => undefined)]);
  if (line) return { tenants: JSON.parse(line[0]).demo, stop };
  await stop();
  throw new Error(`${binary} did not start.\n${log}`);
}

/**
 * Signs in through the form.
 * @param {import("puppeteer-core").Browser} browser
 * @param {Tenant} tenant
 * @param {string} role
 */
export async function signIn(browser, tenant, role) {
  const { email, password } = tenant.accounts.find((account) => account.role === role);
  const context = await browser.createBrowserContext();
  const page = await context.newPage();
  await page.goto(`${tenant.url}/sign-in?login_hint=${encodeURIComponent(email)}`);
  await page.locator("[autocomplete=current-password]").fill(password);
  await Promise.all([page.waitForNavigation(), page.keyboard.press("Enter")]);
  return {
    cookies: await context.cookies(),
    /** @type {(path: string) => Promise<{ id: string, name: string, task_count?: number }[]>} */
    list: (path) => page.evaluate(async (path) => (await (await fetch(`/api/v1${path}`)).json()).items, path),
    close: () => context.close(),
  };
}
