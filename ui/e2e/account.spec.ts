import { readFile } from "node:fs/promises";
import { codeField, expectSignedIn, mailedCode, newEmail, newMember } from "./factors";
import { accountOf, callApi, expect, expectAccessible, signIn, submitSignIn, test } from "./harness";

test("a user changes their name, password and language, and downloads their data", async ({
  page,
  otherPage,
  workspace,
}) => {
  const { email } = accountOf(workspace, "member");
  await signIn(page, workspace, "member", "/account");
  await page.getByLabel("Name", { exact: true }).fill("Оксана");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("button", { name: "Account menu" })).toContainText("Оксана");

  const downloading = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download my data" }).click();
  const file = await downloading;
  expect(file.suggestedFilename()).toMatch(/\.zip$/);
  expect(await readFile(await file.path(), "latin1")).toMatch(/^PK/);

  const saved = page.waitForResponse((response) => response.request().method() === "PATCH");
  await page.getByLabel("Language").selectOption("uk");
  await saved;
  await expect(page.locator("html")).toHaveAttribute("lang", "uk");
  await page.getByRole("tab", { name: "Безпека" }).click();
  await page.getByRole("button", { name: "Змінити: Пароль" }).click();
  await page.getByRole("textbox", { name: "Новий пароль" }).fill("зовсім новий пароль");
  await expectAccessible(page);
  await page.keyboard.press("Enter");
  await expect(page.getByText("Пароль змінено")).toBeVisible();

  await otherPage.goto(`${workspace.url}/account`);
  await submitSignIn(otherPage, { email, password: "зовсім новий пароль" });
  await expect(otherPage.getByRole("heading", { name: "Обліковий запис" })).toBeVisible();
});

test("a user sets a picture, a username, a time zone and their privacy", async ({ page, workspace }) => {
  await signIn(page, workspace, "member", "/account");
  const choose = (buffer: Buffer) =>
    page.locator("[type=file]").setInputFiles({ name: "me.jpg", mimeType: "image/jpeg", buffer });
  await choose(Buffer.from("not a picture"));
  await expect(page.getByRole("alert")).toContainText("cannot be read as a picture");
  await choose(await page.screenshot({ type: "jpeg" }));
  const picture = page.getByRole("button", { name: "Account menu" }).locator("img");
  await expect(picture).toHaveJSProperty("naturalWidth", 256);
  await expect(picture).toHaveJSProperty("naturalHeight", 256);
  await page.getByRole("button", { name: "Remove picture" }).click();
  await expect(picture).toHaveCount(0);

  const saving = (act: Promise<unknown>) =>
    Promise.all([page.waitForResponse((reply) => reply.request().method() === "PATCH"), act]);
  await page.getByLabel("Username").fill("Oksana");
  await saving(page.keyboard.press("Enter"));
  await saving(page.getByRole("switch", { name: "Show my email to colleagues" }).click());
  await saving(page.getByLabel("Time zone").selectOption("Asia/Tokyo"));
  expect(await callApi(page, "GET", "/me")).toMatchObject({ username: "oksana", share_email: true });

  await page.getByRole("tab", { name: "Devices" }).click();
  const time = page.getByRole("list", { name: "Recent activity" }).locator("time").first();
  const moment = new Date((await time.getAttribute("datetime"))!);
  await expect(time).toContainText(moment.toLocaleTimeString("en-US", { timeStyle: "short", timeZone: "Asia/Tokyo" }));
});

test("a user changes their email with a code that is sent to the new one", async ({ page, server, demo }) => {
  const [account, email] = [await newMember(server, demo("school")), newEmail()];
  await page.goto(`${demo("school").url}/account?tab=security`);
  await submitSignIn(page, account);
  await page.getByRole("button", { name: "Change: Email" }).click();
  await expect(page.getByLabel("New email")).toBeFocused();
  await page.keyboard.type(email);
  await page.keyboard.press("Enter");
  await codeField(page).fill(await mailedCode(server, email));
  await expectSignedIn(page, email);
  await expectAccessible(page);
});

test("a user signs another device out, and then all others", async ({ page, otherPage, workspace }) => {
  await signIn(otherPage, workspace, "member", "/account");
  await signIn(page, workspace, "member", "/account?tab=devices");
  const rows = page.getByRole("list", { name: "Where you are signed in" }).getByRole("listitem");
  await expect(rows).toHaveText([/This device/, /Chrome/]);
  await expectAccessible(page);
  await rows.getByRole("button", { name: "Sign out" }).click();
  await expect(rows).toHaveCount(1);
  await otherPage.reload();
  await submitSignIn(otherPage, accountOf(workspace, "member"));
  await expectSignedIn(otherPage, "member@example.com");

  await page.reload();
  await page.getByRole("button", { name: "Sign out everywhere else" }).click();
  await page.getByRole("button", { name: "Sign out", exact: true }).click();
  await expect(rows).toHaveText([/This device/]);
  await otherPage.reload();
  await expect(otherPage).toHaveURL(/sign-in/);
});

test("language and theme are chosen on the first screen, and the theme is set before any script loads", async ({
  page,
  demo,
}) => {
  await page.goto(`${demo("acme").url}/sign-in`);
  await page.getByRole("button", { name: "Українська" }).click();
  await page.getByRole("button", { name: "Тема" }).click();
  await page.getByRole("menuitemradio", { name: "Темна", exact: true }).click();
  await page.reload();
  await expect(page.getByRole("button", { name: "Продовжити" })).toBeVisible();

  await page.route("**/assets/*.js", (route) => route.abort());
  await page.reload();
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(14, 15, 18)");
});

test("tabs are one stop, and are chosen by the arrows, Home and End", async ({ page, demo }) => {
  await signIn(page, demo("acme"), "member", "/account");
  const tabs = page.getByRole("tab");
  await tabs.first().focus();
  for (const [key, index] of [
    ["ArrowLeft", -1],
    ["ArrowRight", 0],
    ["End", -1],
    ["Home", 0],
    ["ArrowRight", 1],
  ] as const) {
    await page.keyboard.press(key);
    await expect(tabs.nth(index)).toBeFocused();
    await expect(tabs.nth(index)).toHaveAttribute("aria-selected", "true");
  }
  await page.keyboard.press("Tab");
  await expect(page.getByRole("tabpanel", { name: await tabs.nth(1).innerText() })).toBeFocused();
});
