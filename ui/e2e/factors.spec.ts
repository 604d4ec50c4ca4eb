import { readFile } from "node:fs/promises";
import type { Page } from "@playwright/test";
import {
  addAuthenticator,
  codeField,
  expectSignedIn,
  mailedCode,
  newMember,
  setPolicy,
  signOut,
  submitIdentifier,
  totp,
} from "./factors";
import { accountOf, expect, expectAccessible, signIn, submitSignIn, test } from "./harness";

async function saveRecoveryCodes(page: Page) {
  const list = page.getByRole("list", { name: "Recovery codes" });
  await expect(list).toBeVisible();
  const codes = await list.getByRole("listitem").allInnerTexts();
  await expectAccessible(page);
  const downloading = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download", exact: true }).click();
  expect(await readFile(await (await downloading).path(), "utf8")).toContain(codes.join("\n"));
  await page.getByRole("button", { name: "I have saved them" }).click();
  return codes;
}

test("a passkey is enrolled, and signs in by its button and by autofill", async ({ page, server, demo }) => {
  const account = await newMember(server, demo("school"));
  const device = await addAuthenticator(page);
  await page.goto(`${demo("school").url}/account?tab=security`);
  await submitSignIn(page, account);
  await page.getByRole("button", { name: "Add a passkey" }).click();
  await page.getByLabel("Passkey name").fill("Work laptop");
  await expectAccessible(page);
  await page.getByRole("button", { name: "Create a passkey" }).click();
  await saveRecoveryCodes(page);
  await expect(page.getByRole("listitem").filter({ hasText: "Work laptop" })).toContainText("not used yet");
  expect(await device.credentials()).toMatchObject([{ isResidentCredential: true }]);

  // With nothing typed or clicked.
  const signedOut = page.waitForURL("**/sign-in");
  await page.getByRole("button", { name: "Account menu" }).click();
  await page.getByRole("menuitem", { name: "Sign out" }).click();
  await signedOut;
  await expectSignedIn(page, account.email);

  await device.setPresent(false);
  await signOut(page);
  await expect(page.getByLabel("Email")).toHaveAttribute("autocomplete", "username webauthn");
  await expectAccessible(page);
  await device.setPresent(true);
  await page.getByRole("button", { name: "Use a passkey" }).click();
  await expectSignedIn(page, account.email);

  await page.goto(`${demo("school").url}/account?tab=security`);
  await page.getByRole("button", { name: "Rename Work laptop" }).click();
  await page.getByLabel("Passkey name").fill("Old laptop");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("listitem").filter({ hasText: "Old laptop" })).toContainText("last used");
  await page.getByRole("button", { name: "Remove Old laptop" }).click();
  await page.getByRole("button", { name: "Remove", exact: true }).click();
  await expect(page.getByText("Old laptop")).toHaveCount(0);
  await signOut(page);
  await expect(page.getByRole("alert")).toBeVisible();
});

test("an authenticator app is a second factor, and a recovery code stands in for it once", async ({
  page,
  otherPage,
  server,
  demo,
}) => {
  const account = await newMember(server, demo("school"));
  const security = `${demo("school").url}/account?tab=security`;
  for (const each of [otherPage, page]) {
    await each.goto(security);
    await submitSignIn(each, account);
    await expectSignedIn(each, account.email);
  }
  await page.getByRole("button", { name: "Set up: Authenticator app" }).click();
  const secret = await page.getByRole("dialog").locator("code").innerText();
  await page.reload();
  await expect(page.getByRole("img", { name: /QR code/ })).toBeVisible();
  await expectAccessible(page);
  await codeField(page).fill(totp(secret));
  const [first = "", second = "", third = ""] = await saveRecoveryCodes(page);

  await signOut(page);
  await submitSignIn(page, account);
  await expect(page.getByRole("heading", { name: "Enter your code" })).toBeVisible();
  await page.reload();
  await codeField(page).fill(totp(secret, 1));
  await expectSignedIn(page, account.email);

  for (const codes of [[first], [first, second]]) {
    await signOut(page);
    await submitSignIn(page, account);
    await page.getByRole("button", { name: "Use a recovery code" }).click();
    for (const [index, code] of codes.entries()) {
      if (index > 0) await expect(page.getByLabel("Recovery code")).toHaveAttribute("aria-invalid", "true");
      await page.getByLabel("Recovery code").fill(code);
      await page.keyboard.press("Enter");
    }
    await expectSignedIn(page, account.email);
  }

  // The other browser has only ever shown a password.
  await otherPage.reload();
  await otherPage.getByRole("button", { name: "Remove Authenticator app" }).click();
  await otherPage.getByRole("button", { name: "Remove", exact: true }).click();
  const proof = otherPage.getByRole("dialog", { name: "Confirm that it is you" });
  await proof.getByLabel("Password", { exact: true }).fill(account.password);
  await otherPage.keyboard.press("Enter");
  await proof.getByRole("button", { name: "Use a recovery code" }).click();
  await proof.getByLabel("Recovery code").fill(third);
  await otherPage.keyboard.press("Enter");
  await expect(otherPage.getByRole("button", { name: "Set up: Authenticator app" })).toBeVisible();
});

test("a phone is confirmed by SMS, and its codes are then a second factor", async ({ page, otherPage, workspace }) => {
  const used: string[] = [];
  async function enterTextedCode() {
    await expect(page.getByText("Enter the code that we sent to +")).toBeVisible();
    await expectAccessible(page);
    await otherPage.goto(`${workspace.url}/demo/inbox`);
    const codes = otherPage.getByText(/^\d{6} is your/);
    await expect(codes).toHaveCount(used.length + 1);
    used.push(/\d{6}/.exec(await codes.first().innerText())![0]);
    await codeField(page).fill(used.at(-1)!);
  }
  await signIn(page, workspace, "member", "/account?tab=security");
  await page.getByRole("button", { name: "Set up: Text message" }).click();
  await page.getByLabel("Phone number").fill("050");
  await page.keyboard.press("Enter");
  await expect(page.getByLabel("Phone number")).toHaveAttribute("aria-invalid", "true");
  await page.getByLabel("Phone number").fill("+380 (50) 123-45-67");
  await page.keyboard.press("Enter");
  await enterTextedCode();
  await saveRecoveryCodes(page);

  await signOut(page);
  await submitSignIn(page, accountOf(workspace, "member"));
  await expect(page.getByText(/sent to \+•+567/)).toBeVisible();
  await codeField(page).fill(used[0]!);
  await expect(codeField(page)).toHaveAttribute("aria-invalid", "true");
  await enterTextedCode();
  await expectSignedIn(page, "member@example.com");
});

test("where a second factor is required, it is enrolled on the way in", async ({ page, otherPage, workspace }) => {
  await setPolicy(otherPage, workspace, { second_factor: "required", passkey: false });
  await page.goto(workspace.url);
  await submitSignIn(page, accountOf(workspace, "member"));
  await expect(page.getByText("Your account needs a second factor")).toBeVisible();
  await codeField(page).fill(totp(await page.locator("code").innerText()));
  // Coming back from a password manager's window must not skip the codes.
  await expect(page.getByRole("heading", { name: "Save your recovery codes" })).toBeVisible();
  await page.evaluate(() => dispatchEvent(new Event("visibilitychange")));
  await saveRecoveryCodes(page);
  await expectSignedIn(page, "member@example.com");
});

test("with passwords off, a code from the mail signs in, and can be sent again", async ({
  page,
  otherPage,
  server,
  workspace,
}) => {
  const { email } = await newMember(server, workspace);
  await setPolicy(otherPage, workspace, { password: false, resend_seconds: 5 });
  await page.goto(workspace.url);
  await submitIdentifier(page, email);
  await mailedCode(server, email);
  await page.getByRole("button", { name: "Send a new code" }).click();
  await expect(page.getByText("You can ask for a new code")).toBeVisible();
  await expect(codeField(page)).toBeFocused();
  await page.keyboard.type(await mailedCode(server, email));
  await expectSignedIn(page, email);
});

test("the owner of a locked account gets in another way", async ({ page, otherPage, server, workspace }) => {
  const { email } = await newMember(server, workspace);
  await setPolicy(otherPage, workspace, { account_failures: 3 });
  await page.goto(workspace.url);
  await submitIdentifier(page, email);
  for (let tries = 0; tries < 4; tries++) {
    await page.getByLabel("Password", { exact: true }).fill(`wrong ${tries}`);
    await Promise.all([page.waitForResponse("**/auth/flows/*"), page.keyboard.press("Enter")]);
    await expect(page.getByRole("alert")).toBeVisible();
  }
  await expect(page.getByRole("alert")).toContainText(/in \d+ minutes/);
  await page.getByRole("button", { name: "Email me a code" }).click();
  await codeField(page).fill(await mailedCode(server, email));
  await expectSignedIn(page, email);
});

test("a page can ask someone who is signed in to prove it again", async ({ page, demo }) => {
  const { url } = demo("acme");
  await signIn(page, demo("acme"), "member", "/account");
  await page.goto(`${url}/sign-in?again=1&next=/account`);
  await expect(page.getByRole("heading", { name: "Confirm that it is you" })).toBeVisible();
  await expectAccessible(page);
  await page.getByLabel("Password", { exact: true }).fill(accountOf(demo("acme"), "member").password);
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(`${url}/account`);

  const manager = accountOf(demo("acme"), "manager");
  await page.goto(`${url}/sign-in?again=1&next=/account&login_hint=${manager.email}`);
  await page.getByLabel("Password", { exact: true }).fill(manager.password);
  await page.keyboard.press("Enter");
  await expectSignedIn(page, manager.email);
});
