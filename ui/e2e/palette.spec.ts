import type { Page } from "@playwright/test";
import { expect, expectAccessible, signIn, test } from "./harness";

const options = (page: Page) => page.getByRole("dialog").getByRole("option");

/** Types without waiting for the palette's code, as a quick person does. */
async function ask(page: Page, words: string) {
  await page.keyboard.press("Control+k");
  await page.keyboard.type(words);
  await expect(page.getByRole("dialog").getByRole("combobox")).toHaveValue(words);
  await expect(page.getByRole("dialog").getByRole("status")).toHaveText(/\d results?$|Nothing/);
}

test("the palette opens pages, tabs and what apps find, and runs actions, by keyboard alone", async ({
  page,
  demo,
}) => {
  await signIn(page, demo("acme"), "admin", "/account");
  await ask(page, "audit");
  await expectAccessible(page);
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(/\/admin\/audit$/);
  await expect(page.getByRole("main")).toBeFocused();

  await page.getByRole("searchbox").focus();
  await ask(page, "invite");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("heading", { name: "People", level: 1 })).toBeVisible();
  await expect(page.getByRole("main")).toBeFocused();

  await ask(page, "password");
  await expect(options(page).first()).toContainText("Sign-in");
  await page.keyboard.press("Escape");

  await ask(page, "settings brand");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("tab", { name: "Brand", selected: true })).toBeVisible();

  await ask(page, "general");
  await expect(options(page)).toContainText(["Settings", "general", "Search messages"]);
  await page.keyboard.press("ArrowUp");
  await expect(options(page).last()).toHaveAttribute("aria-selected", "true");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(/\/chat\/rooms\/./);

  await ask(page, "theme dark");
  await page.keyboard.press("Enter");
  await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");

  const button = page.getByRole("button", { name: "Go to…" });
  await button.press("Enter");
  await expect(options(page).first()).toBeVisible();
  await page.keyboard.press("Escape");
  await expect(button).toBeFocused();
});

test("the palette offers a member only their own pages, and outlives a failed search", async ({ page, workspace }) => {
  await signIn(page, workspace, "member", "/account");
  await ask(page, "audit");
  await expect(options(page)).toHaveText([/^Search messages/]);

  await page.route("**/api/v1/chat/rooms?*", (route) => route.abort());
  await page.getByRole("dialog").getByRole("combobox").fill("my tasks");
  await expect(page.getByRole("dialog").getByRole("status")).toHaveText("Some results could not be loaded.");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(/\/projects\/my-tasks$/);
});
