import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Page } from "@playwright/test";
import { addAuthenticator, codeField, mailedCode, newMember, setPolicy, submitIdentifier } from "./factors";
import { test as base, callApi, expect, expectAccessible, signIn, submitSignIn } from "./harness";
import { freeAddresses } from "./mailpit";

const scopes = [
  "operations.use",
  "operations.submit",
  "signatures.use",
  "signatures.request",
  "signatures.seal",
  "risk.read",
];

const test = base.extend<{ bank: string }, { folder: string }>({
  folder: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const folder = await mkdtemp(join(tmpdir(), "oselia-bank-"));
      await promisify(execFile)("go", ["build", "-o", folder, "./examples/bank"], {
        cwd: join(import.meta.dirname, "../.."),
      });
      await use(folder);
      await rm(folder, { recursive: true });
    },
    { scope: "worker", timeout: 120_000 },
  ],
  /** The example, on the demo's bank. `otherPage` is the bank's admin. */
  bank: async ({ folder, server, demo, otherPage }, use) => {
    const [address = ""] = await freeAddresses(1);
    const origin = `http://${address}`;
    await signIn(otherPage, demo("bank"));
    await callApi(otherPage, "PATCH", "/settings", { allowed_origins: [origin] });
    const grants = "--grant authorization_code --grant client_credentials";
    const command = `client create --json --tenant bank --name Example ${grants} --redirect-uri ${origin}/ --scope ${scopes.join(" --scope ")}`;
    const client = JSON.parse(await server.cli(command.split(" "))) as { client_id: string; client_secret: string };
    const child = spawn(
      join(folder, "bank"),
      ["--listen", address, "--issuer", demo("bank").url, "--client-id", client.client_id],
      {
        env: { CLIENT_SECRET: client.client_secret },
        stdio: ["ignore", "pipe", "inherit"],
      },
    );
    const exited = once(child, "exit");
    try {
      await Promise.race([once(child.stdout, "data"), exited]);
      await expect.poll(async () => (await fetch(origin)).ok).toBe(true);
      await use(origin);
    } finally {
      child.kill();
      await exited;
    }
  },
});

const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();

/** Opens the deep link in another tab, as the phone. The waiting page is not touched. */
async function confirmInDiia(page: Page, shown: string) {
  const link = await page.getByRole("link", { name: "Open Diia" }).getAttribute("href");
  const phone = await page.context().newPage();
  await phone.goto(link ?? "");
  await expect(phone.locator("main")).toContainText(shown);
  await press(phone, "Confirm");
  await expect(phone.getByRole("status")).toContainText("Done");
  await phone.close();
}

async function pay(page: Page, amount: string) {
  await page.getByLabel("Amount").fill(amount);
  await press(page, "Pay");
}

test("a small payment is exempt, and a large one is approved by passkey", async ({
  page,
  otherPage,
  bank,
  demo,
  server,
}) => {
  const [tenant, device] = [demo("bank"), await addAuthenticator(page)];
  const member = await newMember(server, tenant);
  await page.goto(bank);
  await submitSignIn(page, member);
  await pay(page, "150,50");
  await expect(page.getByRole("listitem")).toHaveText("150.50 UAH to Example Utilities Exempt: low value");

  await pay(page, "9000");
  await expect(page.getByText("A password alone cannot approve this.")).toBeVisible();
  await press(page, "Decline");
  await expect(page.getByRole("status")).toHaveText("This operation is declined.");

  await page.goto(`${tenant.url}/sign-in?next=${encodeURIComponent("/account?tab=security&add=passkey")}`);
  await submitSignIn(page, member);
  await page
    .getByRole("dialog")
    .getByRole("button", { name: /passkey/ })
    .click();
  await expect
    .poll(async () => (await callApi<{ items: [] }>(page, "GET", "/me/factors")).items.length)
    .toBeGreaterThan(0);
  expect(await device.credentials()).toHaveLength(1);
  await page.goto(bank);
  await pay(page, "9000");
  await expect(page.getByRole("region", { name: "Details" })).toContainText(/UAH\s9,000.*Example Utilities/);
  await expectAccessible(page);
  await page.getByRole("button", { name: /passkey/ }).click();
  await expect(page.getByRole("listitem").last()).toHaveText("9000.00 UAH to Example Utilities Approved with pop, mfa");
  await expectAccessible(page);

  await page.goto(`${tenant.url}/account`);
  for (const name of ["Signatures", "Operations"]) {
    await page.getByRole("button", { name: "Account menu" }).click();
    await page.getByRole("menuitem", { name }).click();
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(name);
  }

  await otherPage.goto(`${tenant.url}/operations`);
  await otherPage.getByRole("button", { name: /9,000/ }).first().click();
  await expect(otherPage.getByRole("dialog")).toContainText("passkey");
  await expectAccessible(otherPage);
  await otherPage.goto(`${tenant.url}/operations?tab=report`);
  await expect(otherPage.getByRole("row", { name: /Low value/ })).toContainText("150.50");
  await otherPage.getByRole("tab", { name: "Settings" }).click();
  await otherPage.getByRole("group", { name: "EUR" }).getByLabel("Low value, each").fill("29,99");
  await press(otherPage, "Save");
  await expect
    .poll(() => callApi(otherPage, "GET", "/operations/settings"))
    .toMatchObject({ limits: [{ amount: 2999 }, {}] });
  await expectAccessible(otherPage);
});

test("a customer signs in with BankID", async ({ page, bank }) => {
  await page.goto(bank);
  await press(page, "Continue with BankID");
  await page.getByRole("combobox", { name: "Bank" }).selectOption("Second Simulated Bank");
  await press(page, "Continue");
  await expect(page.getByRole("heading", { name: "Second Simulated Bank" })).toBeVisible();
  await press(page, "Confirm");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Hello, Зразок Тест Тестович");
});

test("a customer signs in with Diia, and signs a contract", async ({ page, otherPage, bank, demo, server, folder }) => {
  test.slow();
  async function enterSms(about: string) {
    const inbox = await page.context().newPage();
    await inbox.goto(`${demo("bank").url}/demo/inbox`);
    const sms = new RegExp(`(\\d{6}) · Demo Bank: [^«]*«${about}`);
    await expect(inbox.locator("main")).toContainText(sms);
    const [, code = ""] = sms.exec(await inbox.locator("main").innerText()) ?? [];
    await inbox.close();
    await codeField(page).fill(code);
  }
  await page.goto(bank);
  await press(page, "Continue with Diia");
  await expect(page.getByRole("timer")).toHaveText(/Works for (3:00|2:\d\d)/);
  await expectAccessible(page);
  await confirmInDiia(page, "asks who you are");

  await press(page, "Find my contracts");
  await expect(codeField(page)).toBeVisible();
  await enterSms("Show my contracts");
  await confirmInDiia(page, "Show my contracts");
  await expect(page.getByLabel("Tax number")).toHaveValue("1000000001");
  await page.getByLabel("Postal address").fill("Київ, вул. Тестова, 1");
  await press(page, "Read the draft");
  await page.getByLabel("I accept these terms").check();
  await press(page, "Confirm email and phone");
  await codeField(page).fill(await mailedCode(server, "customer@bank.test"));
  await expect(page.getByText("+•••001")).toBeVisible();
  await enterSms("Terms of");
  await confirmInDiia(page, "Terms of");
  await press(page, "Sign with Diia");
  await confirmInDiia(page, "deposit-agreement.txt");
  const saving = page.waitForEvent("download");
  await page.getByRole("link", { name: "Download it with its evidence" }).click();
  await (await saving).saveAs(join(folder, "evidence.zip"));
  await expectAccessible(page);

  await otherPage.goto(`${demo("bank").url}/signatures`);
  await otherPage.getByRole("button", { name: "deposit-agreement.txt" }).first().click();
  await press(otherPage, "Verify");
  await expect(otherPage.getByText("The signature is valid.")).toHaveCount(2);
  await expectAccessible(otherPage);

  const sealed = await callApi<{ signature: string }>(otherPage, "POST", "/signatures/seals", {
    content: btoa("text"),
  });
  await otherPage.goto(`${demo("bank").url}/signatures?tab=verify`);
  const file = (buffer: Buffer) => ({ name: "file", mimeType: "application/octet-stream", buffer });
  await otherPage.locator("[name=signature]").setInputFiles(file(Buffer.from(sealed.signature, "base64")));
  for (const [text, verdict] of [
    ["text", "is valid"],
    ["test", "not the one that was signed"],
  ] as const) {
    await otherPage.locator("[name=content]").setInputFiles(file(Buffer.from(text)));
    await press(otherPage, "Verify");
    await expect(otherPage.getByText(verdict)).toBeVisible();
  }
  await otherPage.locator("[name=content]").setInputFiles(file(Buffer.from("text")));
  await otherPage.getByRole("checkbox", { name: "Do not ask the issuer" }).click();
  await press(otherPage, "Verify");
  await expect(otherPage.getByText("Not checked")).toBeVisible();
  await otherPage.getByRole("tab", { name: "Settings" }).click();
  await expect(otherPage.getByText("Simulated trust service")).toBeVisible();
  await expectAccessible(otherPage);
});

test("the strict profile refuses a wrong password only after the code", async ({
  page,
  otherPage,
  workspace,
  server,
}) => {
  const member = await newMember(server, workspace);
  await setPolicy(otherPage, workspace, { preset: "psd2" });
  await page.goto(`${workspace.url}/sign-in`);
  await submitIdentifier(page, member.email);
  await page.getByLabel("Password", { exact: true }).fill("not the password");
  await page.keyboard.press("Enter");
  await codeField(page).fill(await mailedCode(server, member.email));
  await expect(page.getByText("The account, the password or the code is wrong.")).toBeVisible();
  await expect(page.getByLabel("Password", { exact: true })).toBeVisible();
});

test("the exemptions show what was saved, and the focus stays in their form", async ({ page, workspace }) => {
  await signIn(page, workspace, "admin", "/operations?tab=settings");
  const [minutes, ticked] = [page.getByLabel("Minutes to approve"), page.getByRole("checkbox", { checked: true })];
  await minutes.fill("7");
  await minutes.press("Enter");
  await expect(page.getByText("Saved", { exact: true })).toBeVisible();
  await expect(page.getByRole("button", { name: "Save", exact: true })).toBeFocused();
  expect(await callApi(page, "GET", "/operations/settings")).toMatchObject({ minutes: 7 });

  const preset = page.getByRole("button", { name: "Use PSD2’s limits" });
  await expect(page.getByRole("group", { name: "UAH" })).toBeVisible();
  await page.getByRole("checkbox").first().click();
  await preset.press("Enter");
  await expect(page.getByRole("group", { name: "UAH" })).toBeHidden();
  await expect(preset).toBeFocused();
  const saved = await callApi<{ exemptions: string[] }>(page, "GET", "/operations/settings");
  await expect(ticked).toHaveCount(saved.exemptions.length);
  await minutes.fill("9");
  await preset.click();
  await expect(minutes).toHaveValue("7");
});
