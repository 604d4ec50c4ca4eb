import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { expect, expectAccessible, signIn, test } from "./harness";
import { startServer } from "./server";

test("the first operator comes by a link, and a page's error reaches Sentry without secrets", async ({
  page,
  faults,
}) => {
  test.slow();
  const envelopes: string[] = [];
  const sentry = createServer((request, response) => {
    void text(request).then((body) => {
      if (request.url === "/api/7/envelope/") envelopes.push(body);
      response.end("{}");
    });
  }).listen(0, "127.0.0.1");
  await once(sentry, "listening");
  const dsn = `http://key@127.0.0.1:${(sentry.address() as AddressInfo).port}/7`;
  const server = await startServer(["--sentry-dsn", dsn, "--sentry-replay"]);
  try {
    const link = await server.cli(["setup-link"]);
    const account = { email: "first@example.com", password: "a long and unlikely phrase" };
    const claim = async () => {
      await page.goto(link);
      await page.getByLabel("Name").fill("Marmalade");
      await page.getByLabel("Email").fill(account.email);
      await page.getByLabel("Password", { exact: true }).fill(account.password);
      await expectAccessible(page);
      await page.getByRole("button", { name: "Create my account" }).click();
    };
    await claim();
    // The sign-in page is told the address, and asks only for the password.
    await page.locator("[autocomplete=current-password]").fill(account.password);
    await page.keyboard.press("Enter");
    await page.waitForURL((url) => url.pathname !== "/sign-in");
    await claim();
    await expect(page.getByText("This link has been used")).toBeVisible();

    // A recording is sent only if it is some seconds long.
    await page.waitForTimeout(5000);
    await page.getByLabel("Name").click();
    await page.evaluate(() => setTimeout(() => void JSON.parse("not this")));
    await expect.poll(() => envelopes.join(), { timeout: 30_000 }).toContain('"type":"replay_recording"');
    const sent = envelopes.join();
    for (const part of ["SyntaxError", '"category":"fetch"', '"category":"ui.click"', dsn])
      expect(sent).toContain(part);
    for (const secret of [link.split("#")[1]!, "Marmalade", "first operator", account.email, account.password])
      expect(sent).not.toContain(secret);
    expect(faults.splice(0)).toEqual([expect.stringContaining("SyntaxError")]);
  } finally {
    await page.close();
    await server.stop();
    sentry.close();
  }
});

test("an operator sees each node's health", async ({ page, demo }) => {
  await signIn(page, demo("platform"), "admin", "/operator/system?tab=nodes");
  await expect(page.getByRole("listitem").filter({ hasText: /^Database/ })).toContainText("Fine", { timeout: 20_000 });
  await expectAccessible(page);
});
