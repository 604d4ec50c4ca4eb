import { existsSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { callApi, expect, expectAccessible, signIn, type Tenant } from "../harness";
import { freeAddresses } from "../mailpit";
import { checkout, test } from "./terminal";

const tutorial = await readFile(join(checkout, "docs/tutorial.md"), "utf8");

const blocksOf = (text: string) => [...text.matchAll(/^```(\w*)\n(.*?)\n```$/gms)];

/** Makes a block's edits as a reader does: by finding the lines that it shows. */
async function edit(folder: string, diff: string) {
  const [header = "", ...rest] = diff.split("\n");
  const file = join(folder, header.replace("--- ", ""));
  let text = existsSync(file) ? await readFile(file, "utf8") : "";
  for (const hunk of rest.join("\n").split("\n@@\n")) {
    const without = (mark: string) =>
      hunk
        .split("\n")
        .flatMap((line) => (line.startsWith(mark) ? [] : `${line.slice(1)}\n`))
        .join("");
    if (text) expect(text.split(without("+")), `${header} has one place for\n${hunk}`).toHaveLength(2);
    text = text.replace(without("+"), () => without("-"));
  }
  await writeFile(file, text);
}

const row = (page: Page, subject: string) => page.getByRole("listitem").filter({ hasText: subject });

async function openTicket(page: Page, subject: string) {
  await page.getByLabel("What is wrong?").fill(subject);
  await page.getByRole("button", { name: "Open a ticket" }).click();
}

test("the tutorial works as it is written", async ({ terminal, page, otherPage }) => {
  const [address] = await freeAddresses(1);
  let demo: Tenant[] = [];
  let followed = 0;
  async function follow(heading: string) {
    const section = tutorial.split("\n## ").find((text) => text.startsWith(`${heading}\n`))!;
    for (const [, kind, block = ""] of blocksOf(section)) {
      followed++;
      if (kind === "diff") await edit(terminal.folder, block);
      else if (block !== "make run") await test.step(block, () => terminal.run(block));
      else {
        await terminal.interrupt();
        const ready = await terminal.start(block, /^\{.*\n/m, { ARGS: `--json --listen ${address}` });
        ({ demo } = JSON.parse(ready) as { demo: Tenant[] });
      }
    }
  }

  await follow("Start");
  const acme = demo.find(({ slug }) => slug === "acme")!;
  await signIn(page, acme, "admin", "/tickets");
  await signIn(otherPage, acme, "member", "/tickets");
  await expect(row(otherPage, "out of toner")).toBeVisible();
  await openTicket(page, "The lift is stuck");
  await expect(row(otherPage, "The lift is stuck")).toBeVisible();
  await expect(otherPage.getByRole("button", { name: "Close", exact: true })).toHaveCount(0);
  await expectAccessible(page);
  await Promise.all([page.goto("about:blank"), otherPage.goto("about:blank")]);

  await follow("Add a paid feature");
  await Promise.all([page.goto(`${acme.url}/tickets`), otherPage.goto(`${acme.url}/tickets`)]);
  await expect(row(otherPage, "The lift is stuck").getByRole("button", { name: "Mark as urgent" })).toBeVisible();

  await follow("Sell it");
  await expect
    .poll(async () => JSON.stringify(await callApi(page, "GET", "/billing/entitlements")))
    .toContain('"limit":3');
  await row(page, "The lift is stuck").getByRole("button", { name: "Mark as urgent" }).click();
  await expect(page.getByRole("dialog", { name: "Subscription required" })).toContainText("Urgent tickets");
  await page.getByRole("link", { name: "Upgrade" }).click();
  await page.getByRole("button", { name: "Choose Team" }).click();
  await page.getByRole("button", { name: "Go to checkout" }).click();
  await page.getByRole("button", { name: /^(Pay and subscribe|Start)/ }).click();
  await page.getByRole("link", { name: "Carry on where you left off" }).click();
  await row(page, "The lift is stuck").getByRole("button", { name: "Mark as urgent" }).click();
  await expect(row(otherPage, "The lift is stuck").getByText("Urgent", { exact: true })).toBeVisible();

  await follow("Move a customer");
  expect(JSON.parse(await terminal.run("bin/helpdesk tenant show acme --json"))).toMatchObject({ tier: "database" });
  await openTicket(page, "After the move");
  await expect(row(otherPage, "After the move")).toBeVisible();
  await signIn(page, { ...acme, url: acme.url.replace("acme", "copy") }, "admin", "/tickets");
  await expect(row(page, "The lift is stuck").getByText("Urgent", { exact: true })).toBeVisible();
  await expect(row(page, "After the move")).toHaveCount(0);

  expect(followed).toBe(blocksOf(tutorial).length);
});
