import type { Page } from "@playwright/test";
import { callApi, expect, expectAccessible, signIn, test } from "./harness";

const step = (page: Page, name: string) =>
  page.getByRole("list", { name: "First steps" }).getByRole("link").filter({ hasText: name });

test("a new workspace's checklist ticks itself, and stays hidden in every browser", async ({
  page,
  otherPage,
  workspace,
}) => {
  await signIn(page, workspace, "admin");
  await expect(step(page, "Invite your team")).toContainText("Done");
  await expect(step(page, "Choose how people sign in")).not.toContainText("Done");
  await expect(step(page, "Add your logo")).not.toContainText("Done");
  await expectAccessible(page);

  await callApi(page, "PATCH", "/auth/policy", { sign_up: "open" });
  await step(page, "Add your logo").click();
  await page.getByLabel("Brand colour").fill("#0f766e");
  await page.keyboard.press("Enter");
  await expect(page.getByText("Saved", { exact: true })).toBeVisible();
  await page.getByRole("link", { name: "Home" }).click();
  await expect(step(page, "Add your logo")).toContainText("Done");
  await expect(step(page, "Choose how people sign in")).toContainText("Done");

  await page.getByRole("button", { name: "Hide the list" }).click();
  await expect(page).toHaveURL(/\/projects$/);
  await signIn(otherPage, workspace, "admin");
  await expect(otherPage).toHaveURL(/\/projects$/);

  await otherPage.goto(`${workspace.url}/admin/settings`);
  await otherPage.getByRole("switch", { name: "Show admins the list" }).click();
  await otherPage.getByRole("link", { name: "Home" }).click();
  await expect(step(otherPage, "Add your logo")).toContainText("Done");
});

test("a member gets no checklist, and an operator one for the installation", async ({ page, workspace, demo }) => {
  await signIn(page, workspace, "member");
  await expect(page).toHaveURL(/\/projects$/);

  await signIn(page, demo("platform"), "admin", "/account");
  await callApi(page, "PATCH", "/settings", { checklist: true });
  await page.goto(demo("platform").url);
  await expect(step(page, "Create the first tenant")).toContainText("Done");
  await expect(step(page, "Set a mail server")).toContainText("Done");
  await expect(step(page, "Protect your account")).not.toContainText("Done");
  await expectAccessible(page);
  await page.getByRole("button", { name: "Hide the list" }).click();
  await expect(page.getByRole("heading", { name: "First steps" })).toHaveCount(0);
});
