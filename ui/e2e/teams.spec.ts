import { callApi, expect, expectAccessible, signIn, test } from "./harness";

test("a role reaches a member through a group, and goes with it", async ({ page, otherPage, workspace }) => {
  const dialog = page.getByRole("dialog");
  await signIn(page, workspace, "admin", "/admin/roles");
  await page.getByRole("button", { name: "New role" }).click();
  await dialog.getByLabel("Name").fill("Auditor");
  await dialog.getByRole("checkbox", { name: "Read the audit log" }).click();
  await dialog.getByRole("button", { name: "Add an attribute" }).click();
  await dialog.getByLabel("Attribute", { exact: true }).fill("two words");
  await dialog.getByLabel("Value").fill("finance");
  await dialog.getByRole("button", { name: "Save" }).click();
  await expect(dialog.getByRole("alert")).toContainText("with a letter first");
  await expectAccessible(page);
  await dialog.getByLabel("Attribute", { exact: true }).fill("department");
  await dialog.getByRole("button", { name: "Save" }).click();
  await expect(page.locator("tbody tr")).toContainText("Read the audit log");

  await page.getByRole("link", { name: "Groups" }).click();
  await page.getByRole("button", { name: "New group" }).click();
  await dialog.getByLabel("Name").fill("Finance");
  await dialog.getByRole("checkbox", { name: "Auditor" }).click();
  await dialog.getByRole("button", { name: "Save" }).click();
  await page.getByRole("button", { name: "0 members" }).click();
  await page.getByRole("button", { name: "Add a member" }).click();
  await page.getByRole("option", { name: "member" }).click();
  await expect(page.getByRole("button", { name: "Remove member" })).toBeVisible();
  await expectAccessible(page);
  await signIn(otherPage, workspace, "member", "/admin/audit");
  await expect(otherPage.getByRole("link", { name: "Audit log" })).toBeVisible();

  await page.goto(`${workspace.url}/admin/people`);
  await page.getByRole("link", { name: "member", exact: true }).click();
  await expect(page.getByText("department: finance")).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("checkbox", { name: "Finance" }).click();
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByText("department: finance")).toBeHidden();
  await expect(callApi(otherPage, "GET", "/audit")).rejects.toThrow(/forbidden/);
});

test("an admin sets the tax number by which Diia knows a user", async ({ page, workspace }) => {
  await signIn(page, workspace, "admin", "/admin/people");
  await page.getByRole("row", { name: "member@example.com" }).getByRole("link").click();
  await page.getByRole("button", { name: "Set tax number" }).click();
  const number = page.getByRole("textbox", { name: "Tax number" });
  await number.fill("123");
  await number.press("Enter");
  await expect(number).toHaveAccessibleDescription(/ten digits/);
  await number.fill("1000 000 001");
  await number.press("Enter");
  await expect(page.getByRole("listitem").filter({ hasText: "Diia and BankID" })).toBeVisible();
});
