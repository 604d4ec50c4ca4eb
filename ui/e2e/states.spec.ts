import type { Page } from "@playwright/test";
import { expect, expectAccessible, signIn, test } from "./harness";

/** The page then comes without its first replies, as it does when those calls fail, and makes them itself. */
const withoutReplies = (page: Page, url: string) =>
  page.route(`${url}/`, (route, request) => route.continue({ headers: { ...request.headers(), accept: "*/*" } }));

test("an unknown workspace says so", async ({ page, server }) => {
  const response = await page.goto(server.url.replace("//", "//nowhere."));
  expect(response?.status()).toBe(404);
  await expect(page.getByRole("heading", { name: "There is no such workspace" })).toBeVisible();
  await expectAccessible(page);
});

test("a workspace that is blocked in the middle of work says so, until it is unblocked", async ({
  page,
  server,
  workspace,
}) => {
  await signIn(page, workspace, "admin", "/admin/people");
  await server.cli(["tenant", "block", workspace.slug]);
  await expect(async () => {
    await page.evaluate(() => dispatchEvent(new Event("visibilitychange")));
    await expect(page.getByRole("heading", { name: "This workspace is blocked" })).toBeVisible({ timeout: 500 });
  }).toPass();
  await server.cli(["tenant", "unblock", workspace.slug]);
  await expect(async () => {
    await page.getByRole("button", { name: "Try again" }).click({ timeout: 500 });
    await expect(page.getByRole("heading", { name: "People" })).toBeVisible({ timeout: 1000 });
  }).toPass();
});

test("a workspace that is being upgraded opens by itself afterwards", async ({ page, demo }) => {
  await page.clock.install();
  await page.route("**/api/v1/tenant", (route) => route.fulfill({ status: 503, json: { code: "tenant_migrating" } }));
  await withoutReplies(page, demo("acme").url);
  await page.goto(demo("acme").url);
  await expect(page.getByRole("heading", { name: "This workspace is being upgraded" })).toBeVisible();
  await page.unrouteAll();
  await page.clock.fastForward(5000);
  await expect(page.getByLabel("Email")).toBeVisible();
});

test("with no server, the first screen says so", async ({ page, demo }) => {
  await page.route("**/api/**", (route) => route.abort());
  await withoutReplies(page, demo("acme").url);
  await page.goto(demo("acme").url);
  await expect(page.getByRole("heading", { name: "The server cannot be reached" })).toBeVisible();
  await page.unrouteAll();
  await page.getByRole("button", { name: "Try again" }).click();
  await expect(page.getByLabel("Email")).toBeVisible();
});

test("going offline keeps the draft", async ({ page, context, demo }) => {
  await signIn(page, demo("acme"), "member", "/account");
  await context.setOffline(true);
  await expect(page.getByText("You are offline")).toBeVisible();
  await page.getByLabel("Name", { exact: true }).fill("A draft");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("alert")).toContainText("The server cannot be reached");
  await context.setOffline(false);
  await expect(page.getByText("You are offline")).toBeHidden();
  await expect(page.getByLabel("Name", { exact: true })).toHaveValue("A draft");
});

test("a list shows that it is loading, then its failure, then its rows", async ({ page, demo }) => {
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/api/v1/users?*", async (route) => {
    await held;
    await route.fulfill({ status: 500, json: { code: "internal", request_id: "abc123" } });
  });
  await signIn(page, demo("acme"), "admin", "/admin/people");
  await expect(page.getByRole("status", { name: "Loading" })).toBeVisible();
  release();
  await expect(page.getByRole("alert")).toContainText("abc123");
  await page.unrouteAll();
  await page.getByRole("button", { name: "Try again" }).click();
  await expect(page.getByRole("table")).toBeVisible();
});

test("a member is told of pages that are not theirs, or not there", async ({ page, demo }) => {
  await signIn(page, demo("acme"), "member", "/admin/audit");
  await expect(page.getByRole("heading", { name: "You have no access to this page" })).toBeVisible();
  await expect(page.locator("a[href^='/admin']")).toHaveCount(0);
  await page.goto(`${demo("acme").url}/no/such/page`);
  await expect(page.getByRole("heading", { name: "Page not found" })).toBeVisible();
  await page.getByRole("link", { name: "Go to the home page" }).click();
  await expect(page).toHaveURL(/\/projects/);
});
