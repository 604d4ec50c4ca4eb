import {
  codeField,
  expectSignedIn,
  mailedCode,
  newEmail,
  newMember,
  setPolicy,
  signOut,
  submitIdentifier,
} from "./factors";
import { callApi, expect, expectAccessible, signIn, submitSignIn, test } from "./harness";

const password = "walnut harbour eleven kites";

test("a stranger signs up with a code from the mail, through a reload", async ({
  page,
  otherPage,
  server,
  workspace,
}) => {
  const email = newEmail();
  await setPolicy(otherPage, workspace, { sign_up: "open", username: "required", terms_url: `${workspace.url}/terms` });
  await page.goto(`${workspace.url}/account`);
  await page.getByRole("link", { name: "Sign up" }).click();
  await expect(page.getByRole("heading", { name: "Join Test Team" })).toBeVisible();
  await submitIdentifier(page, email.toUpperCase());
  await expect(codeField(page)).toBeFocused();
  const code = await mailedCode(server, email);

  await page.reload();
  await expect(page.getByText(/You can ask for a new code in 0:\d\d/)).toBeVisible();
  await expectAccessible(page);
  await codeField(page).fill(code === "000000" ? "111111" : "000000");
  await expect(codeField(page)).toHaveAttribute("aria-invalid", "true");
  await codeField(page).fill(` ${code.slice(0, 3)} ${code.slice(3)} `);

  await expect(page.getByLabel("Name", { exact: true })).toBeFocused();
  await page.reload();
  await page.getByLabel("Name", { exact: true }).fill("Леся Квітка");
  await page.getByLabel("Username").fill("lesia");
  const secret = page.getByLabel("Password", { exact: true });
  await secret.fill("password1");
  await expect(secret).toHaveAccessibleDescription(/too easy to guess/);
  await secret.fill(password);
  await expect(secret).toHaveAccessibleDescription(/strong\.$/i);
  await page.keyboard.press("Enter");
  await expect(page.getByRole("alert")).toHaveText("Accept the terms to go on.");
  await expectAccessible(page);
  await page.getByRole("checkbox", { name: "I accept the terms of use" }).check();
  await page.getByRole("button", { name: "Create account" }).click();
  await expectSignedIn(page, "Леся Квітка");
  await expect(page).toHaveURL(`${workspace.url}/account`);

  await callApi(otherPage, "PATCH", "/auth/policy", { terms_version: "2" });
  await signOut(page);
  await submitSignIn(page, { email: "Lesia", password });
  await page.getByRole("checkbox", { name: "I accept the terms of use" }).check();
  await page.getByRole("button", { name: "Continue" }).click();
  await expectSignedIn(page, email);
});

test("an invitation comes by mail, and outlasts being opened", async ({ page, otherPage, server, workspace }) => {
  const email = newEmail();
  await signIn(otherPage, workspace, "admin", "/account");
  await callApi(otherPage, "POST", "/invitations", { email, role: "manager" });
  const { found: link } = await server.mail.take(email, /http:\S+\/join#\S+/);
  // As a mail scanner would.
  await otherPage.goto(link);
  await expect(otherPage.getByLabel("Email")).toHaveValue(email);

  await page.goto(`${link}).`);
  await page.getByLabel("Name", { exact: true }).fill("Invited Person");
  await page.getByLabel("Password", { exact: true }).fill(password);
  await expectAccessible(page);
  await page.getByRole("button", { name: "Create account" }).click();
  await expectSignedIn(page, "Invited Person");
  expect(await callApi(page, "GET", "/me")).toMatchObject({ email, role: "manager" });
});

test("a workspace that is by invitation offers no sign-up", async ({ page, demo }) => {
  await page.goto(`${demo("bank").url}/sign-up`);
  await expect(page.getByText("by invitation only")).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("link", { name: "Sign in" }).click();
  await expect(page.getByLabel("Email")).toBeFocused();
  await expect(page.getByRole("link", { name: "Sign up" })).toHaveCount(0);
});

test("a forgotten password is reset with a code", async ({ page, server, demo }) => {
  const { email } = await newMember(server, demo("school"));
  await page.goto(`${demo("school").url}/account`);
  await submitIdentifier(page, email);
  await page.getByRole("button", { name: "Forgot it?" }).click();
  await expect(page.getByRole("heading", { name: "Reset your password" })).toBeVisible();
  await expect(page.getByLabel("Email")).toHaveValue(email);
  await page.keyboard.press("Enter");
  await codeField(page).fill(await mailedCode(server, email));
  const secret = page.getByLabel("New password");
  await secret.fill("password1");
  await page.keyboard.press("Enter");
  await expect(secret).toHaveAttribute("aria-invalid", "true");
  await expectAccessible(page);
  await secret.fill(password);
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(`${demo("school").url}/account`);

  await signOut(page);
  await submitSignIn(page, { email, password });
  await expectSignedIn(page, email);
});

test("the base host mails someone their workspaces", async ({ page, server, demo }) => {
  const { email } = await newMember(server, demo("school"));
  await page.goto(server.url);
  await page.getByRole("button", { name: "Find my workspaces by email" }).click();
  await page.keyboard.type(email);
  await page.keyboard.press("Enter");
  await expect(page.getByText("the links are on their way")).toBeVisible();
  await expectAccessible(page);
  const { found } = await server.mail.take(email, /http:\/\/school\.\S+/);
  await page.goto(found);
  await expect(page.getByRole("heading", { name: `Sign in to ${demo("school").name}` })).toBeVisible();
});
