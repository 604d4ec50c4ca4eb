import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, expectAccessible, signIn, test } from "./harness";

test("an admin brands the workspace, with a preview, and asks for a domain", async ({ page, otherPage, workspace }) => {
  await signIn(page, workspace, "admin", "/admin/settings?tab=brand");
  const [color, samples] = [page.getByLabel("Brand colour"), page.locator("[inert] button")];
  await color.fill("#ffee00");
  await expect(page.getByText("under 3:1")).toBeVisible();
  await color.press("Enter");
  await expect(color).toHaveAccessibleDescription(/nearest that passes/);
  await color.fill("#0f766e");
  await expect(samples.first()).toHaveCSS("background-color", "rgb(15, 118, 110)");
  await expect(page.locator("[inert][data-theme=dark]")).toHaveCSS("background-color", "rgb(14, 15, 18)");
  await expect(page.getByRole("button", { name: "Save" })).not.toHaveCSS("background-color", "rgb(15, 118, 110)");
  await color.press("Enter");
  await expect(page.getByRole("button", { name: "Save" })).toHaveCSS("background-color", "rgb(15, 118, 110)");
  const buffer = await page.getByRole("heading", { level: 1 }).screenshot();
  await page.locator("input[type=file]").setInputFiles({ name: "logo.png", mimeType: "image/png", buffer });
  await expect(page.getByRole("banner").locator("img")).toBeVisible();
  await expectAccessible(page);

  await otherPage.goto(workspace.url);
  await expect(otherPage.locator("button[type=submit]")).toHaveCSS("background-color", "rgb(15, 118, 110)");
  await expect(otherPage.locator("main img")).not.toHaveJSProperty("naturalWidth", 0);
  await expectAccessible(otherPage);

  await page.getByRole("tab", { name: "Domains" }).click();
  await page.getByLabel("New domain").fill("https://App.Example.test/");
  await page.keyboard.press("Enter");
  await expect(page.getByLabel("TXT record for _oselia.app.example.test")).toHaveValue(/^oselia-/);
  await expectAccessible(page);
});

test("a webhook's failed delivery is logged, and sent again", async ({ page, workspace }) => {
  let status = 500;
  const receiver = createServer((_, response) => response.writeHead(status).end()).listen(0, "127.0.0.1");
  await once(receiver, "listening");
  await signIn(page, workspace, "admin", "/admin/webhooks");
  await page.getByRole("button", { name: "Add a webhook" }).click();
  await page.getByLabel("Name").fill("Ours");
  await page.getByLabel("Events").fill("task, user.created");
  await page.getByLabel("URL").fill(`http://127.0.0.1:${(receiver.address() as AddressInfo).port}`);
  await page.keyboard.press("Enter");
  await expect(page.getByLabel("Signing secret")).toHaveValue(/^whsec_/);
  await page.getByRole("dialog").getByRole("button").last().click();
  await page.getByRole("button", { name: "Send a test event" }).click();
  const row = page.getByRole("row", { name: "webhook.tested" });
  await expect(row).toContainText("HTTP 500");
  await expectAccessible(page);
  status = 200;
  await row.getByRole("button", { name: "Send again" }).click();
  await expect(row).toContainText("Delivered");
  receiver.closeAllConnections();
  receiver.close();
});

test("a member asks to be erased and thinks again; an admin deletes the workspace", async ({
  page,
  otherPage,
  workspace,
}) => {
  await signIn(otherPage, workspace, "member", "/account");
  await otherPage.getByRole("button", { name: "Erase…" }).click();
  await otherPage.getByRole("button", { name: "Erase in 14 days" }).click();
  await expect(otherPage.getByText("Your data will be erased")).toBeVisible();
  await signIn(page, workspace, "admin", "/admin/people");
  await page.getByRole("row", { name: "member@example.com" }).getByRole("link").click();
  await expect(page.getByText("They have asked for their data to be erased")).toBeVisible();
  await otherPage.getByRole("button", { name: "Keep my account" }).click();
  await expect(otherPage.getByRole("button", { name: "Erase…" })).toBeVisible();

  await page.goto(`${workspace.url}/admin/settings?tab=data`);
  await page.getByRole("button", { name: "Make a new key" }).click();
  await expect(page.getByText("Data key, version 2")).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("button", { name: "Delete this workspace" }).click();
  const slug = page.getByLabel(`Type ${workspace.slug}`);
  await slug.fill("yes");
  await slug.press("Enter");
  await expect(slug).toHaveAttribute("aria-invalid", "true");
  await slug.fill(workspace.slug);
  await slug.press("Enter");
  await expect(page.getByRole("heading", { name: "There is no such workspace" })).toBeVisible();
});

test("a short window's sidebar shows the current page", async ({ page, workspace }) => {
  await page.setViewportSize({ width: 1280, height: 500 });
  await signIn(page, workspace, "admin", "/admin/settings");
  await expect(page.getByRole("navigation").getByRole("link", { name: "Settings", exact: true })).toBeInViewport();
});
