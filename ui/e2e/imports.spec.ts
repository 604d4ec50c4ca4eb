import { readFile } from "node:fs/promises";
import type { Page } from "@playwright/test";
import { callApi, expect, expectAccessible, signIn, test } from "./harness";

const fixtures = "../test/imports/testdata";
const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
const field = (page: Page, name: string) => page.getByLabel(name, { exact: true });

test("an admin maps a spreadsheet, imports it, claims its author and exports it", async ({ page, workspace }) => {
  await signIn(page, workspace, "admin", "/admin/imports");
  await field(page, "Import from").selectOption("tasks");
  const buffer = Buffer.from("Що;Коли;Assignee;Поверх\n=Звіт;01/02/2026;Тарас;3\n");
  await field(page, "File").setInputFiles({ name: "План.csv", mimeType: "text/csv", buffer });
  await expect(page.getByRole("alert")).toHaveText("Choose which columns hold what.");
  await field(page, "Title").selectOption("Що");
  await button(page, "Show every field").click();
  await field(page, "Due date").selectOption("Коли");
  await expect(page.getByRole("alert")).toContainText("On line 2, 01/02/2026 could have the day or the month first");
  await field(page, "Dates such as 01/02/2026").selectOption("day-first");
  await page.getByText("No field takes these columns.").click();
  await expect(page.getByRole("listitem").getByText("Поверх")).toBeVisible();
  await expectAccessible(page);

  await button(page, "Import").click();
  await expect(page.getByRole("heading", { name: "Report" })).toBeVisible();
  await expect(page.getByRole("term")).toHaveText(["Placeholders", "Projects", "Tasks"]);
  await expectAccessible(page);

  await page.goBack();
  await page.getByRole("tab", { name: "History" }).click();
  await expect(page.getByRole("row", { name: /План\.csv.*Done/ })).toBeVisible();
  await page.getByRole("tab", { name: "Placeholders" }).click();
  await button(page, "Claim Тарас").click();
  await field(page, "Email").fill("taras@example.com");
  await expectAccessible(page);
  await button(page, "Claim").click();
  await expect(page.getByText("Nobody to claim")).toBeVisible();

  await page.getByRole("tab", { name: "Export" }).click();
  const [saved] = await Promise.all([page.waitForEvent("download"), button(page, "Download: Tasks").click()]);
  expect(await readFile(await saved.path(), "utf8")).toContain(
    "План,'=Звіт,,To do,todo,none,Тарас <taras@example.com>,2026-02-01",
  );
});

test("the command line imports a Slack folder, and chat shows it", async ({ page, workspace, server }) => {
  const command = ["import", "slack", `${fixtures}/slack`, "--tenant", workspace.slug];
  expect(await server.cli([...command, "--dry-run"])).toMatch(/messages +13 to add/);
  expect(await server.cli(command)).toMatch(/messages +13 added/);
  await signIn(page, workspace, "admin", "/chat/rooms");
  await page.getByRole("link", { name: /новий-рік/ }).click();
  await expect(page.getByText("Olena pinned a message to this channel.")).toBeVisible();
  await expect(page.getByRole("link", { name: "plan.pdf" })).toBeVisible();
});

test("a refused file's cause is told in the reader's language", async ({ page, workspace }) => {
  await signIn(page, workspace, "admin", "/account");
  await callApi(page, "PATCH", "/me", { language: "uk" });
  await page.goto(`${workspace.url}/admin/imports`);
  const buffer = Buffer.from('email,name\na@example.com,"Тарас\n');
  await field(page, "Файл").setInputFiles({ name: "people.csv", mimeType: "text/csv", buffer });
  await expect(page.getByRole("alert")).toContainText("у рядку 2 не закрито лапки");
});
