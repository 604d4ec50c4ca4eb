import type { Page } from "@playwright/test";
import { accountOf, callApi, expect, expectAccessible, signIn, submitSignIn, test } from "./harness";

const file = (name: string, text: string) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
const tab = (page: Page, name: string) => page.getByRole("tab", { name }).click();

test("an admin reads why, judges an incident, and trains a model on the verdicts", async ({ page, demo }) => {
  const dialog = page.getByRole("dialog");
  await signIn(page, demo("bank"), "admin", "/admin/risk");
  await expect(page.getByText("Challenge rate")).toBeVisible();
  await page.getByLabel("Address").fill("203.0.113.200");
  await page.getByLabel("User-Agent").fill("curl/8.14.1");
  await page.getByRole("button", { name: "Assess" }).click();
  await expect(page.getByRole("list", { name: "Why" })).toContainText("looks like a program’s");
  await expectAccessible(page);

  await tab(page, "Decisions");
  await page.getByRole("searchbox").fill("203.0.113.41");
  await expect(page.locator("tbody tr")).toHaveCount(1);
  await page.getByRole("button", { name: "Manager" }).click();
  await expect(dialog).toContainText(/High.*Not passed.*Both the device and the address are new\.\+1\./);
  await expectAccessible(page);
  await dialog.getByRole("button", { name: "Show the incident" }).click();
  await expect(dialog.locator("tbody tr")).toHaveCount(8);
  await dialog.getByRole("button", { name: "Mark as fraud" }).click();
  await page.getByRole("alertdialog").getByRole("button", { name: "Mark as fraud" }).click();
  await expect(dialog.locator("tbody tr").first()).toContainText("Fraud");
  await dialog.getByRole("button", { name: "Close" }).click();

  // The watch is lifted, since other tests share these accounts.
  await tab(page, "Incidents");
  await expectAccessible(page);
  for (const name of ["Admin", "Manager", "Member"])
    await page.getByRole("button", { name: `Stop watching ${name}` }).click();
  await expect(page.getByRole("button", { name: "Stop watching" })).toHaveCount(0);

  await tab(page, "Models");
  await expect(page.getByRole("list", { name: "Map of User-Agents" })).toContainText("curl, Tool");
  await page.getByRole("button", { name: "Train on verdicts", exact: true }).click();
  await expect(dialog.getByRole("row", { name: "With this model" })).toBeVisible();
  await dialog.getByRole("button", { name: "Activate" }).click();
  await expect(dialog.getByText("Active", { exact: true })).toBeVisible();
  await expectAccessible(page);
  await dialog.getByRole("button", { name: "Roll back" }).click();
  await expect(dialog.getByRole("button", { name: "Activate" })).toBeVisible();
});

test("a draft is tried, shadowed and put in force, and its victim says that it was not them", async ({
  page,
  otherPage,
  workspace,
  server,
}) => {
  const member = accountOf(workspace, "member");
  await signIn(otherPage, workspace, "member");
  await signIn(page, workspace, "admin", "/admin/risk?tab=policy");
  const expression = page.getByLabel("Expression");
  await expression.fill('rol == "member" ? "deny" : "allow"');
  await page.getByRole("button", { name: "Put in force" }).click();
  await expect(expression).toHaveAccessibleDescription(/line 1, column 1: undeclared reference to 'rol'/);
  await expression.fill('role == "member" ? "factor" : "allow"');
  await page.getByRole("button", { name: "Try on the last 30 days" }).click();
  await expect(page.getByRole("row", { name: "member" })).toContainText("1 (was 0)");
  await page.getByRole("button", { name: "Run in shadow" }).click();
  await expect(page.getByRole("heading", { name: "Shadow policy" })).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("button", { name: "Put in force" }).click();
  await expect(page.getByText("In force", { exact: true })).toBeVisible();
  await expect(page.getByRole("heading", { name: "Shadow policy" })).toHaveCount(0);

  const stranger = await page.context().browser()!.newPage();
  await stranger.goto(`${workspace.url}/sign-in`);
  await submitSignIn(stranger, member);
  await expect(stranger.getByText("this sign-in needs one more step")).toBeVisible();
  await callApi(page, "PATCH", "/risk/policy", { policy: 'role == "member" ? "deny" : "allow"' });
  await stranger.getByRole("button", { name: "Start over" }).click();
  await submitSignIn(stranger, member);
  await expect(stranger.getByRole("alert")).toContainText("too unusual to allow");
  await stranger.close();

  const { found: link } = await server.mail.take(member.email, /\S+was-this-you#\S+/);
  await page.goto(`${workspace.url}/admin/risk?tab=incidents`);
  await expect(page.locator("tbody tr")).toContainText(["Possible takeover"]);
  await page.goto(link);
  await expect(page.getByText("and was stopped")).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("button", { name: "No, sign out everywhere" }).click();
  await expect(page.getByRole("link", { name: "Choose a new password" })).toBeVisible();
  await otherPage.reload();
  await expect(otherPage).toHaveURL(/\/sign-in/);
});

test("a model is refused with the cause, trained on a file, weighted and tested", async ({ page, workspace }) => {
  const dialog = page.getByRole("dialog");
  const examples = file(
    "types.txt",
    "__label__sqli UNION SELECT\n__label__sqli OR 1=1\n__label__<b>fine</b> Mozilla Firefox\n",
  );
  await signIn(page, workspace, "admin", "/admin/risk?tab=models");
  await page.getByRole("button", { name: "Upload a model" }).click();
  await dialog.getByLabel("File").setInputFiles(examples);
  await dialog.getByRole("button", { name: "Upload a model" }).click();
  await expect(dialog.getByLabel("File")).toHaveAccessibleDescription(/not a fastText model/);
  await dialog.getByRole("button", { name: "Cancel" }).click();
  await page.getByRole("button", { name: "Train on a file" }).click();
  await dialog.getByLabel("File").setInputFiles(examples);
  await dialog.getByRole("button", { name: "Train on a file" }).click();
  await dialog.getByLabel("sqli").fill("5");
  await dialog.getByRole("button", { name: "Save" }).click();
  await expect(page.getByText("Saved", { exact: true })).toBeVisible();
  await dialog.getByLabel("File").setInputFiles(examples);
  await dialog.getByRole("button", { name: "Test", exact: true }).click();
  await expect(dialog.getByRole("table", { name: "Confusion matrix" }).getByRole("row").last()).toHaveText(
    "<b>fine</b>01",
  );
  await expect(dialog.getByRole("img", { name: "ROC curves" })).toBeVisible();
  await expectAccessible(page);
});

test("rhythm is sent only with consent, and never for a password that was filled in", async ({
  page,
  otherPage,
  workspace,
}) => {
  await signIn(otherPage, workspace, "admin");
  await callApi(otherPage, "PATCH", "/risk/policy", { rhythm: true });
  const { email, password } = accountOf(workspace, "member");
  // Playwright cannot read the body of a Request that was cloned.
  const bodies: string[] = [];
  await page.exposeFunction("noteBody", (body: string) => bodies.push(body));
  await page.addInitScript(`{
    const send = fetch;
    fetch = async (request) => (await noteBody(await request.clone().text()), send(request));
  }`);
  async function sent(consent: boolean, typing: boolean) {
    await page.context().clearCookies();
    await page.goto(`${workspace.url}/sign-in`);
    await page.locator("[autocomplete^=username]:visible").fill(email);
    await page.keyboard.press("Enter");
    await page.getByLabel("Recognise me by my typing rhythm").setChecked(consent);
    const input = page.locator("[autocomplete=current-password]");
    await (typing ? input.pressSequentially(password, { delay: 30 }) : input.fill(password));
    await input.press("Enter");
    await page.waitForURL((url) => url.pathname !== "/sign-in");
    return (JSON.parse(bodies.findLast((body) => body.includes(password))!) as { input: { rhythm?: object } }).input
      .rhythm;
  }
  expect(await sent(false, true)).toBeUndefined();
  expect(await sent(true, false)).toBeUndefined();
  expect(Object.keys((await sent(true, true))!)).toEqual(["key_hold", "key_gap", "click_hold", "stroke"]);
  await page.goto(`${workspace.url}/account`);
  await page.getByRole("button", { name: "Erase it, and stop in this browser" }).click();
  await expect(page.getByText("Your typing rhythm is erased")).toBeVisible();
});
