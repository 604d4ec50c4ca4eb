import type { Page } from "@playwright/test";
import { callApi, expect, expectAccessible, signIn, test } from "./harness";

const choose = async (page: Page, item: string) => {
  await page.getByRole("button", { name: "More" }).click();
  await page.getByRole("menuitem", { name: item }).click();
};

test("an operator moves, exports, restores and supports a tenant that is in use", async ({
  page,
  otherPage,
  demo,
  workspace,
}) => {
  test.slow();
  await signIn(otherPage, workspace, "admin", "/projects");
  await signIn(page, demo("platform"));
  await expect(page.getByText("Changes by day")).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("link", { name: "Tenants" }).click();
  await expect(page.getByRole("row", { name: /Demo Bank/ })).toContainText("Paid until");
  await expectAccessible(page);
  await page.getByLabel("Search tenants").fill(workspace.slug);
  await page.getByRole("row", { name: workspace.slug }).getByRole("link").click();

  const dialog = page.locator("[role$=dialog]");
  let sockets = 0;
  otherPage.on("websocket", () => sockets++);
  await page.getByRole("button", { name: "Move", exact: true }).click();
  await dialog.getByLabel("Tier").selectOption("Own database");
  await dialog.getByRole("button", { name: "Start the move" }).click();
  await expect(page.getByRole("list", { name: "Moves" })).toContainText("requests waited", { timeout: 60_000 });
  await expectAccessible(page);

  await page.getByRole("button", { name: "Support access" }).click();
  await dialog.getByLabel("Reason").fill("Ticket 42");
  await dialog.getByRole("button", { name: "Open access" }).click();
  const [inside] = await Promise.all([page.context().waitForEvent("page"), dialog.getByRole("link").click()]);
  await expect(inside.getByText("Support access: you are signed in as admin")).toBeVisible();
  await callApi(inside, "POST", "/projects", { name: "Made after the move" });
  // The page that was open all along hears of it, on the socket that it had.
  await expect(otherPage.getByText("Made after the move")).toBeVisible();
  expect(sockets).toBe(0);
  await inside.close();
  await otherPage.goto(`${workspace.url}/admin/audit`);
  await expect(otherPage.getByRole("row", { name: /Support access opened/ })).toContainText("Operator");

  await choose(page, "Export");
  await dialog.getByLabel("Passphrase", { exact: true }).fill("довга фраза");
  const [file] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
  await callApi(otherPage, "POST", "/projects", { name: "Made after the export" });
  await choose(page, "Restore from a file");
  await dialog.getByLabel("Archive").setInputFiles(await file.path());
  await dialog.getByLabel(`Type ${workspace.slug}`).fill(workspace.slug);
  await page.keyboard.press("Enter");
  await expect(dialog).toContainText("locked with a passphrase");
  await dialog.getByLabel("Passphrase", { exact: true }).fill("довга фраза");
  await page.keyboard.press("Enter");
  await expect(page.getByText("Test Team has been restored")).toBeVisible({ timeout: 30_000 });
  await signIn(otherPage, workspace, "admin", "/projects");
  await expect(otherPage.getByText("Made after the move")).toBeVisible();
  await expect(otherPage.getByText("Made after the export")).toBeHidden();

  await choose(page, "Block");
  await dialog.getByRole("button", { name: "Block" }).click();
  await expect(page.getByText("Blocked", { exact: true })).toBeVisible();
  await otherPage.reload();
  await expect(otherPage.getByRole("heading", { name: "This workspace is blocked" })).toBeVisible();
});

test("an operator creates a tenant, and restores a copy of it from a backup", async ({ page, demo }) => {
  test.slow();
  await signIn(page, demo("platform"), "admin", "/operator/tenants");
  const [dialog, slug] = [page.locator("[role$=dialog]"), `new-${Date.now()}`];
  await page.getByRole("button", { name: "New tenant" }).click();
  await dialog.getByLabel("Name").fill("<b>Нова</b>");
  await dialog.getByLabel("Slug").fill(slug);
  await dialog.getByLabel("First admin").fill("first@example.com");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("heading", { name: "<b>Нова</b>" })).toBeVisible();

  await page.getByRole("link", { name: "System" }).click();
  const backups = page.getByRole("button", { name: "Restore one tenant" });
  await expect(backups).toHaveCount(1, { timeout: 30_000 });
  await page.getByRole("button", { name: "Back up now" }).click();
  await expect(backups).toHaveCount(2, { timeout: 30_000 });
  await backups.first().click();
  await dialog.getByLabel("The tenant’s slug").fill(slug);
  await dialog.getByLabel("The copy’s slug").fill(`${slug}-copy`);
  await page.keyboard.press("Enter");
  await expect(page.getByRole("link", { name: `${slug}-copy` })).toBeVisible({ timeout: 30_000 });

  for (const [path, text] of Object.entries({
    "system?tab=jobs&state=done": "messages.",
    "system?tab=migrations": "Every tenant is up to date",
    "system?tab=clusters": "PostgreSQL",
    inbox: "each reading is audited",
  })) {
    await page.goto(`${demo("platform").url}/operator/${path}`);
    await expect(page.locator("main")).toContainText(text);
    await expectAccessible(page);
  }
});

test("an operator's permissions are offered in words", async ({ page, demo }) => {
  await signIn(page, demo("platform"), "admin", "/account?tab=apps");
  await page.getByRole("button", { name: "New API key" }).click();
  await expect(page.getByRole("checkbox", { name: "See tenants and the system" })).toBeAttached();
});
