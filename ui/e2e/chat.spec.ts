import type { Page } from "@playwright/test";
import { callApi, expect, expectAccessible, signIn, test, type Tenant } from "./harness";

const button = (page: Page, name: string | RegExp) => page.getByRole("button", { name, exact: true });
const log = (page: Page) => page.getByRole("log").first();
const composer = (page: Page) => page.getByRole("textbox", { name: /^Message / });
const row = (page: Page, text: string) => page.getByRole("article").filter({ hasText: text });
/** The texts that the server has confirmed, which in these tests all start with "say". */
const said = (page: Page) => log(page).locator("article[data-seq]").getByText(/^say /);
const idOf = async (page: Page) => (await callApi<{ id: string }>(page, "GET", "/me")).id;

async function say(page: Page, text: string) {
  await composer(page).fill(text);
  await composer(page).press("Enter");
}

/** Ends with the manager and the member in one room. */
async function meet(manager: Page, member: Page, workspace: Tenant, room: object = {}) {
  await Promise.all([signIn(manager, workspace, "manager", "/chat"), signIn(member, workspace, "member", "/chat")]);
  const body = { name: "team", member_ids: [await idOf(member)], ...room };
  const { id } = await callApi<{ id: string }>(manager, "POST", "/chat/rooms", body);
  for (const page of [manager, member]) await expect(composer(page)).toBeVisible();
  return `/chat/rooms/${id}`;
}

test("two browsers chat, and one goes offline and back", async ({ page, otherPage, workspace }) => {
  const room = await meet(page, otherPage, workspace);
  await expect(page.getByText("2 online", { exact: true })).toBeVisible();
  await composer(page).pressSequentially("say 1");
  await expect(otherPage.getByText("manager is typing…")).toBeVisible();
  await composer(page).press("Enter");
  await expect(said(otherPage)).toHaveText(["say 1"]);
  await expect(otherPage.locator("[aria-live=polite]").getByText("manager: say 1")).toBeAttached();

  await otherPage.context().setOffline(true);
  await expect(otherPage.getByRole("status").getByText(/offline/i)).toBeVisible();
  await say(page, "say 2");
  await expect(said(page)).toHaveCount(2);
  await say(otherPage, "say 3");
  await say(otherPage, "say 4");
  await expect(row(otherPage, "say 3")).toContainText("Not sent yet");
  await otherPage.context().setOffline(false);
  for (const one of [page, otherPage]) await expect(said(one)).toHaveText(["say 1", "say 2", "say 3", "say 4"]);

  // The server stores this one, and its answer is lost.
  let tries = 0;
  await page.route("**/messages", async (route) => {
    if (++tries > 1) return route.fallback();
    await callApi(page, "POST", `${room}/messages`, route.request().postDataJSON());
    await route.abort();
  });
  await say(page, "say 5");
  await expect.poll(() => tries).toBe(3);
  await say(page, "say 6");
  for (const one of [page, otherPage]) await expect(said(one)).toHaveText([1, 2, 3, 4, 5, 6].map((n) => `say ${n}`));
  await expectAccessible(page);
});

test("a missed message is fetched, also when it was the last", async ({ page, otherPage, workspace }) => {
  await otherPage.clock.install();
  await otherPage.routeWebSocket("**/realtime", (socket) => {
    socket.connectToServer().onMessage((frame) => String(frame).includes("lost") || socket.send(frame));
  });
  await meet(page, otherPage, workspace);
  for (const text of ["say 1", "say 2 lost", "say 3"]) await say(page, text);
  await expect(said(otherPage)).toHaveText(["say 1", "say 2 lost", "say 3"]);
  await say(page, "say 4 lost");
  await expect(said(page)).toHaveCount(4);
  await otherPage.clock.fastForward(15_000);
  await expect(said(otherPage)).toHaveCount(4);
});

test("mentions, threads, reactions, edits and removal are live", async ({ page, otherPage, workspace }) => {
  const room = await meet(page, otherPage, workspace, { private: true });
  await otherPage.getByRole("link", { name: "Browse rooms" }).click();
  await composer(page).pressSequentially("say hello to @mem");
  await page.getByRole("option", { name: "member" }).click();
  await composer(page).press("Enter");
  await expect(
    otherPage.getByRole("list", { name: "Rooms" }).getByRole("link", { name: /team.*1 unread/ }),
  ).toBeVisible();
  // Being added to the room counts too, unless they were in it long enough to read that.
  await button(otherPage, /^Notifications, [12] unread/).click();
  await expect(otherPage.getByText("say hello to @member")).toBeVisible();
  await expectAccessible(otherPage);
  await otherPage.getByRole("link", { name: "manager mentioned you in #team" }).click();
  await expect(button(otherPage, "Notifications")).toBeVisible();
  await expect(otherPage.getByRole("img", { name: "1 unread" })).toHaveCount(0);

  // By the keyboard alone.
  await log(otherPage).press("ArrowUp");
  await expect(row(otherPage, "say hello")).toBeFocused();
  await otherPage.keyboard.press("Tab");
  await expect(button(otherPage, "React")).toBeFocused();
  await otherPage.keyboard.press("Enter");
  await button(otherPage, "👍").press("Enter");
  await expect(button(page, "👍 1")).toBeVisible();
  await row(otherPage, "say hello").hover();
  await button(otherPage, "Reply in a thread").click();
  await otherPage.getByRole("textbox", { name: "Reply" }).fill("the reports are ready");
  await otherPage.keyboard.press("Enter");
  await expect(button(page, /^1 reply/)).toBeVisible();
  await expectAccessible(otherPage);

  await composer(page).press("ArrowUp");
  await expect(page.getByRole("textbox", { name: "Edit the message" })).toHaveValue("say hello to @member");
  await page.keyboard.type(" **again**");
  await page.keyboard.press("Enter");
  await expect(otherPage.getByRole("log", { name: "Replies" }).locator("strong")).toHaveText("again");

  await page.getByRole("link", { name: "Search" }).click();
  await page.getByRole("searchbox").fill("report");
  await page.getByRole("link", { name: "#team · Thread" }).click();
  await expect(row(page, "the reports are ready")).toBeVisible();
  await callApi(page, "DELETE", `${room}/members/${await idOf(otherPage)}`);
  await expect(otherPage.getByRole("heading", { name: "There is no such room" })).toBeVisible();
});

test("nothing that is written or uploaded runs, and Enter waits for an IME", async ({ page, workspace }) => {
  await signIn(page, workspace, "member", "/chat");
  await button(page, "Create a room").click();
  await page.getByLabel("Name").fill("safe");
  await page.keyboard.press("Enter");
  const attack = '<img src=x onerror="alert(1)"> <script>alert(2)</script> [link](javascript:alert(3))';
  await say(page, `${attack}\n\`\`\`html\n<b>code</b>\n\`\`\``);
  const sent = log(page).locator("article[data-seq]").last();
  await expect(sent).toContainText(attack);
  await expect(sent.locator("pre")).toHaveText("<b>code</b>");
  await expect(sent.locator("img, script, a, b")).toHaveCount(0);

  const svg = '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(4)"/>';
  await page.locator("input[type=file]").setInputFiles([
    { name: "малюнок.svg", mimeType: "image/svg+xml", buffer: Buffer.from(svg) },
    { name: "shot.png", mimeType: "image/png", buffer: await page.screenshot() },
  ]);
  await expect(button(page, /^Remove /)).toHaveCount(2);
  await button(page, "Send").click();
  await expect(sent.getByRole("img", { name: "shot.png" })).toHaveJSProperty("naturalWidth", 1280);
  const [download] = await Promise.all([page.waitForEvent("download"), sent.getByRole("link").click()]);
  expect(download.suggestedFilename()).toBe("малюнок.svg");

  await say(page, "x".repeat(10_002));
  await expect(page.getByRole("alert")).toContainText("2 characters too long");
  await composer(page).fill("say ");
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Input.imeSetComposition", { text: "にほん", selectionStart: 3, selectionEnd: 3 });
  await devtools.send("Input.dispatchKeyEvent", { type: "rawKeyDown", key: "Enter", windowsVirtualKeyCode: 13 });
  await devtools.send("Input.insertText", { text: "日本" });
  await composer(page).press("Enter");
  await expect(said(page)).toHaveText(["say 日本"]);
});

test("a long room keeps the reader's place and draws only a part, on a phone", async ({
  page,
  otherPage,
  workspace,
}) => {
  test.slow();
  const room = await meet(page, otherPage, workspace);
  await otherPage.setViewportSize({ width: 375, height: 700 });
  await page.goto(`${workspace.url}/account`);
  const post = (n: number) => callApi(page, "POST", `${room}/messages`, { text: `say ${n}` });
  for (let n = 1; n <= 260; n++) await post(n);
  const message = (n: number) => log(otherPage).getByText(`say ${n}`, { exact: true });
  await expect(message(260)).toBeInViewport();
  expect(await log(otherPage).getByRole("article").count()).toBeLessThanOrEqual(200);

  await message(200).scrollIntoViewIfNeeded();
  await expect(button(otherPage, /latest|new message/)).toBeVisible();
  const before = await message(200).boundingBox();
  await post(261);
  await expect(button(otherPage, /new message/)).toBeVisible();
  expect(await message(200).boundingBox()).toEqual(before);
  await expect(async () => {
    await log(otherPage).evaluate((box) => box.scrollTo(0, 0));
    await expect(message(1)).toBeInViewport({ timeout: 500 });
  }).toPass();
  expect(await log(otherPage).getByRole("article").count()).toBeLessThanOrEqual(200);
  await button(otherPage, /new message/).click();
  await expect(message(261)).toBeInViewport();
  await otherPage.getByRole("link", { name: "All rooms" }).click();
  await expect(otherPage.getByRole("link", { name: /^team/ })).toBeVisible();
  await expectAccessible(otherPage);
});

test("a board and the bell follow other people's work", async ({ page, otherPage, workspace }) => {
  await signIn(page, workspace, "manager", "/projects");
  const { id } = await callApi<{ id: string }>(page, "POST", "/projects", { name: "Launch" });
  await signIn(otherPage, workspace, "member", `/projects/${id}`);
  const task = { title: "Plan", description: "It is **urgent**", assignee_id: await idOf(otherPage) };
  await callApi(page, "POST", `/projects/${id}/tasks`, task);
  await expect(otherPage.getByRole("link", { name: "Plan", exact: true })).toBeVisible();
  await button(otherPage, "Notifications, 1 unread").click();
  await otherPage.getByRole("link", { name: "manager assigned you “Plan”" }).click();
  await expect(otherPage.getByRole("dialog", { name: "Plan" }).locator("strong")).toHaveText("urgent");
});
