import type { Page } from "@playwright/test";
import { mailedCode } from "./factors";
import { callApi, createUser, expect, expectAccessible, signIn, test } from "./harness";

const card = (page: Page, plan: string) =>
  page.getByRole("listitem").filter({ has: page.getByRole("heading", { name: plan, exact: true }) });
const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });

async function fillCompanion(page: Page, name: string) {
  await button(page, "New companion").click();
  const form = page.getByRole("dialog");
  await form.getByLabel("Name").fill(name);
  await form.getByLabel("Subject").fill("maths");
  await form.getByLabel("Topic").fill("Fractions");
  await button(page, "Create").click();
}

test("a learner hits the limit, upgrades through checkout, and carries on", async ({ page, server, demo }) => {
  const learner = { role: "member", email: "learner@example.com", password: "three unrelated walruses" } as const;
  await createUser(server, "school", learner);
  const school = { ...demo("school"), accounts: [learner] };
  await signIn(page, school, "member", "/tutor");
  const signIns = await callApi<{ items: { id: string }[] }>(page, "GET", "/me/sign-ins");
  for (const name of ["One", "Two", "Three"])
    await callApi(page, "POST", "/tutor/companions", { name, subject: "maths", topic: "Sums" });

  await fillCompanion(page, "Four");
  await expect(page.getByRole("dialog", { name: "Subscription required" })).toContainText(
    "Companions: the plan allows 3",
  );
  await page.getByRole("link", { name: "Upgrade" }).click();
  await expect(page.getByRole("meter", { name: "Companions" })).toHaveAttribute("aria-valuetext", "3 of 3");
  await expect(card(page, "Free")).toContainText("Current plan");
  await expectAccessible(page);
  await button(page, "Choose Standard").click();
  await button(page, "Go to checkout").click();

  await expect(page.getByText("Simulated Stripe. No money moves.")).toBeVisible();
  await page.getByLabel("Card").selectOption("declines");
  await button(page, "Pay and subscribe").click();
  await expect(page.getByRole("alert")).toHaveText("Your card was declined.");
  await button(page, "Pay and subscribe").click();
  await page.getByRole("link", { name: "Carry on where you left off" }).click();
  await expect(page.getByRole("dialog").getByLabel("Name")).toHaveValue("Four");
  await button(page, "Create").click();
  await expect(page.getByRole("heading", { name: "Four" })).toBeVisible();
  expect((await callApi<typeof signIns>(page, "GET", "/me/sign-ins")).items.map(({ id }) => id)).toEqual(
    signIns.items.map(({ id }) => id),
  );

  await page.goto(`${school.url}/pricing`);
  await expect(card(page, "Standard")).toContainText("Current plan");
  await expectAccessible(page);
  await page.getByRole("link", { name: "Choose Pro" }).click();
  await expect(page.getByRole("dialog")).toContainText(/Due now\$(10|9\.99)/);
  await button(page, "Change now").click();
  await expect(card(page, "Pro")).toContainText("Current plan");
  await expect(page.getByRole("table", { name: "Invoices" }).getByText("Paid")).toHaveCount(2);

  await button(page, "Choose Standard").click();
  await button(page, "Schedule the change").click();
  await expect(page.getByText("Changes to Standard")).toBeVisible();
  await button(page, "Cancel subscription").click();
  await page.getByRole("alertdialog").getByRole("button", { name: "Cancel subscription" }).click();
  await expect(page.getByText("Cancelled. It ends on")).toBeVisible();
  await button(page, "Keep Pro").click();
  await expect(page.getByText("Renews on")).toBeVisible();
});

test("a seller makes a plan and records a payment, and the buyer's page follows", async ({
  page,
  otherPage,
  workspace,
}) => {
  await signIn(page, workspace, "admin", "/admin/sales");
  const file = (text: string) => ({ name: "plans.yaml", mimeType: "text/yaml", buffer: Buffer.from(text) });
  const plans =
    "\ufeffplans:\r\n  - key: free\r\n    name: Free\r\n    default: true\r\n    limits: {tutor.companions: 1}\r\n";
  await button(page, "Apply a plan file").click();
  await page.locator("input[type=file]").setInputFiles(file(plans.replace("companions", "companoins")));
  await button(page, "Apply").click();
  await expect(page.getByRole("alert")).toContainText(/Line 5: .* The nearest is "tutor.companions"/);
  await page.locator("input[type=file]").setInputFiles(file(`${plans}  - key: old\r\n    name: Old\r\n`));
  await button(page, "Apply").click();
  await expect(button(page, "Edit Old")).toBeVisible();
  await button(page, "Apply a plan file").click();
  await page.locator("input[type=file]").setInputFiles(file(plans));
  await page.getByRole("checkbox", { name: "Also remove" }).click();
  await button(page, "Apply").click();
  await expect(page.getByRole("dialog")).toHaveCount(0);
  await expect(button(page, "Edit Old")).toHaveCount(0);
  await expect(button(page, "Edit Free")).toBeVisible();
  await button(page, "New plan").click();
  await page.getByLabel("Name").fill("Plus");
  await page.getByLabel("Key").fill("plus");
  await page.getByLabel("Currency").fill("jpy");
  await page.getByLabel("A month", { exact: true }).fill("80");
  await expectAccessible(page);
  await button(page, "Save").click();
  await expect(page.getByText("¥80 a month")).toBeVisible();

  await signIn(otherPage, workspace, "member", "/billing");
  await button(otherPage, "Choose Plus").click();
  await button(otherPage, "Get an invoice").click();
  await expect(otherPage.getByText("Plus is ordered")).toBeVisible();

  await page.getByRole("tab", { name: "Accounts" }).click();
  await page.getByRole("button", { name: "member@example.com" }).click();
  await page.getByRole("table", { name: "Invoices" }).getByRole("button").click();
  await button(page, "Record its payment").click();
  await expect(card(otherPage, "Plus")).toContainText("Current plan");
  await page.goto(`${workspace.url}/admin/sales?tab=overview`);
  await expect(page.getByText("¥80today")).toBeVisible();
  await expectAccessible(page);
});

test("a stranger signs up a workspace, on a trial", async ({ page, server }) => {
  const founder = { email: "founder@example.com", password: "three unrelated walruses" };
  await page.goto(`${server.url}/sign-in`);
  await page.getByRole("link", { name: "Create a workspace" }).click();
  await card(page, "Team").getByRole("link", { name: "Start a free trial" }).click();
  await page.getByLabel("Organisation").fill("Нова команда");
  await expect(page.getByLabel("Address")).toHaveValue("nova-komanda");
  await page.getByLabel("Email").fill(founder.email);
  await expectAccessible(page);
  await button(page, "Continue").click();
  await page.getByLabel("Code").fill(await mailedCode(server, founder.email));
  await page.getByLabel("Password", { exact: true }).fill(founder.password);
  await button(page, "Create the workspace").click();
  await page.waitForURL(/nova-komanda/);
  await page.locator("[autocomplete=current-password]").fill(founder.password);
  await page.keyboard.press("Enter");
  await page.getByRole("link", { name: "Billing" }).click();
  await expect(page.getByText("The trial ends on")).toBeVisible();
  await expect(page.getByRole("meter", { name: "Seats" })).toHaveAttribute("aria-valuetext", "1 of 50");

  await server.cli([
    "plan",
    "assign",
    "team",
    "--tenant",
    "platform",
    "--to",
    "nova-komanda",
    "--paid-until",
    "2020-01-01",
  ]);
  await page.goto(page.url().replace("billing", "tutor"));
  await expect(page.getByText("The subscription is unpaid.")).toBeVisible();
  await fillCompanion(page, "One");
  await expect(page.getByRole("dialog", { name: "Subscription required" })).toContainText("read and exported");
});
