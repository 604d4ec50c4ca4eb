import type { Page } from "@playwright/test";
import { accountOf, callApi, expect, signIn, submitSignIn, test } from "./harness";

for (const slug of ["acme", "school", "bank"] as const) {
  test(`a signed-out visit to ${slug} signs in, returns to the page asked for, and signs out`, async ({
    page,
    demo,
  }) => {
    const tenant = demo(slug);
    const wanted = `${tenant.url}/admin/people?role=admin&q=1.0#top`;
    await page.goto(wanted);
    await expect(page.getByRole("heading", { name: `Sign in to ${tenant.name}` })).toBeVisible();
    await submitSignIn(page, accountOf(tenant, "admin"));
    await expect(page).toHaveURL(wanted);
    await expect(page.getByRole("searchbox")).toHaveValue("1.0");

    await page.getByRole("button", { name: "Account menu" }).click();
    await page.getByRole("menuitem", { name: "Sign out" }).click();
    await expect(page).toHaveURL(`${tenant.url}/sign-in`);
    await page.goto(`${tenant.url}/account`);
    await expect(page).toHaveURL(`${tenant.url}/sign-in?next=%2Faccount`);
  });
}

test("the two screens work by keyboard, and say what is wrong at the field", async ({ page, demo }) => {
  const { email, password } = accountOf(demo("acme"), "member");
  await page.goto(`${demo("acme").url}/sign-in?next=//other.localhost/account`);
  const [who, secret] = [page.getByLabel("Email"), page.getByLabel("Password", { exact: true })];
  await expect(who).toBeFocused();
  await expect(secret).toBeHidden();
  await page.keyboard.press("Enter");
  await expect(who).toHaveAccessibleDescription("This field is required.");

  await submitSignIn(page, { email: "nobody@example.com", password });
  await expect(secret).toHaveAccessibleDescription("The account or the password is wrong.");
  await expect(secret).toBeFocused();

  await page.getByRole("button", { name: "Change" }).click();
  await expect(who).toBeFocused();
  await submitSignIn(page, { email: ` ${email.toUpperCase()} `, password });
  await expect(page.getByRole("button", { name: "Account menu" })).toContainText(email);
  expect(new URL(page.url()).origin).toBe(demo("acme").url);

  await page.goto(`${demo("acme").url}/sign-in?next=/account`);
  await expect(page.getByRole("heading", { name: "Account", exact: true })).toBeVisible();
});

test("a flow that has ended starts again by itself", async ({ page, demo }) => {
  const started = page.waitForResponse("**/auth/flows");
  await page.goto(`${demo("acme").url}/sign-in?next=/account`);
  const { id } = (await (await started).json()) as { id: string };
  await callApi(page, "POST", `/auth/flows/${id}`, { action: "cancel" });
  await submitSignIn(page, accountOf(demo("acme"), "member"));
  await expect(page.getByRole("heading", { name: "Account", exact: true })).toBeVisible();
});

/** Any sooner, the page could learn of it from its socket, and cover what the test is about to use. */
function signOutUnderNextCall(page: Page) {
  return page.route(
    (url) => url.pathname === "/api/v1/users",
    async (route) => {
      await callApi(page, "POST", "/auth/sign-out");
      await route.continue();
    },
    { times: 1 },
  );
}

test("a sign-in that ends in the middle of work loses none of it", async ({ page, workspace }) => {
  await signIn(page, workspace, "admin", "/admin/people");
  await page.getByRole("button", { name: "Add user" }).click();
  const adding = page.getByRole("dialog", { name: "Add user" });
  await adding.getByLabel("Email").fill("draft@example.com");
  await signOutUnderNextCall(page);
  await adding.getByRole("button", { name: "Add user" }).click();

  const again = page.getByRole("dialog", { name: "Your sign-in has ended" });
  await expect(again.getByLabel("Password", { exact: true })).toBeFocused();
  await page.keyboard.type(accountOf(workspace, "admin").password);
  await page.keyboard.press("Enter");
  await expect(again).toBeHidden();
  await adding.getByRole("button", { name: "Add user" }).click();
  await expect(page.getByRole("row", { name: /draft@example.com/ })).toBeVisible();
});

test("someone else who signs in over the page sees nothing of the last user's", async ({ page, demo }) => {
  await signIn(page, demo("acme"), "admin", "/admin/people");
  await expect(page.getByRole("table")).toBeVisible();
  await signOutUnderNextCall(page);
  await page.getByRole("searchbox").fill("a");
  await page.getByRole("button", { name: "Change" }).click();
  await submitSignIn(page, accountOf(demo("acme"), "member"));
  await expect(page.getByRole("heading", { name: "You have no access to this page" })).toBeVisible();
});

test("the base host leads to a workspace by its slug", async ({ page, server, demo }) => {
  await page.goto(server.url);
  await expect(page.getByRole("heading", { name: "Operator sign-in" })).toBeVisible();
  const slug = page.getByLabel("Workspace address");
  await slug.fill("nowhere");
  await slug.press("Enter");
  await expect(slug).toHaveAccessibleDescription("There is no such workspace.");
  await slug.fill(" ACME ");
  await slug.press("Enter");
  await expect(page).toHaveURL(`${demo("acme").url}/sign-in`);
});

test("a signed-out tab asks again only after a sign-in in another one", async ({ page, context, workspace }) => {
  const asked: number[] = [];
  page.on("response", (reply) => reply.url().endsWith("/api/v1/me") && asked.push(reply.status()));
  const show = () => page.evaluate(() => dispatchEvent(new Event("visibilitychange")));
  await page.goto(`${workspace.url}/sign-in?next=/account`);
  await expect(page.getByRole("heading", { name: /^Sign in to/ })).toBeVisible();
  await show();
  await page.evaluate(() => ["offline", "online"].forEach((change) => dispatchEvent(new Event(change))));

  const other = await context.newPage();
  await other.goto(`${workspace.url}/sign-in?next=/healthz`);
  await submitSignIn(other, accountOf(workspace, "member"));
  await other.waitForURL(`${workspace.url}/healthz`);
  await show();
  await expect(page).toHaveURL(`${workspace.url}/account`);
  expect(asked).toEqual([200]);
});
