import type { Locator, Page } from "@playwright/test";
import { callApi, expect, expectAccessible, signIn, test } from "./harness";

const column = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
const cards = (page: Page, name: string) => column(page, name).getByRole("link");
const card = (page: Page, name: string) => page.getByRole("link", { name, exact: true });
const button = (within: Page | Locator, name: string) => within.getByRole("button", { name, exact: true });

async function middle(locator: Locator) {
  const { x, y, width, height } = (await locator.boundingBox())!;
  return { x: x + width / 2, y: y + height / 2 };
}

/** Dragging is loaded after the cards, and brings this region with it. */
const draggable = (page: Page) => expect(page.locator("[id^=DndLiveRegion]")).toBeAttached();

/** Drops a card at the top of a column. */
async function drag(page: Page, title: string, to: string) {
  await draggable(page);
  const [from, target] = [await middle(card(page, title)), await middle(column(page, to).getByRole("heading"))];
  await page.mouse.move(from.x, from.y);
  await page.mouse.down();
  await page.mouse.move(target.x, target.y, { steps: 12 });
  await expect(cards(page, to).first()).toHaveText(title);
  await page.mouse.up();
}

async function press(page: Page, ...keys: string[]) {
  for (const key of keys) await page.keyboard.press(key);
}

/** Does something, and waits until the server has answered the change that it sends. */
async function saved(page: Page, action: () => Promise<unknown>) {
  const reply = page.waitForResponse((response) => response.request().method() === "PATCH");
  await action();
  expect((await reply).status()).toBe(200);
}

const create = async (page: Page, path: string, body: object) =>
  (await callApi<{ id: string }>(page, "POST", path, body)).id;

/** Makes a project with some tasks. Its path is the same in the API and in the browser. */
async function seed(page: Page, ...titles: string[]) {
  const path = `/projects/${await create(page, "/projects", { name: "Launch" })}`;
  const tasks = [];
  for (const title of titles) tasks.push(`${path}/tasks/${await create(page, `${path}/tasks`, { title })}`);
  return { path, tasks };
}

for (const slug of ["acme", "school", "bank"] as const) {
  test(`in ${slug}, a manager creates a project and moves tasks by pointer and by keyboard`, async ({ page, demo }) => {
    await signIn(page, demo(slug), "manager", "/projects");
    await button(page, "New project").click();
    await page.getByLabel("Name").fill("Spring plan");
    await button(page, "Create project").click();
    await expect(page.getByRole("heading", { level: 1 })).toHaveText("Spring plan");

    await button(column(page, "To do"), "Add task").click();
    await page.keyboard.type("First\nSecond\nThird\n");
    await expect(cards(page, "To do")).toHaveText(["First", "Second", "Third"]);

    await saved(page, () => drag(page, "First", "Done"));
    await expect(page.getByRole("dialog")).toHaveCount(0);
    await page.reload();
    await expect(cards(page, "Done")).toHaveText(["First"]);

    await card(page, "Third").focus();
    await press(page, "Space", "ArrowRight", "ArrowRight", "ArrowDown");
    await expect(page.getByText("Done, position 2 of 2.")).toBeAttached();
    await saved(page, () => press(page, "ArrowUp", "Space"));
    await expect(card(page, "Third")).toBeFocused();
    await press(page, "Space", "ArrowLeft", "Escape");
    await expect(cards(page, "Done")).toHaveText(["Third", "First"]);

    await page.reload();
    await expect(cards(page, "Done")).toHaveText(["Third", "First"]);
    await expect(cards(page, "To do")).toHaveText(["Second"]);
    await expect(page.getByRole("progressbar")).toHaveAttribute("aria-valuenow", "67");
  });
}

test("a dragged card follows the pointer, and scrolls the long column that it is carried to", async ({
  page,
  workspace,
}) => {
  await signIn(page, workspace, "manager", "/projects");
  const { path } = await seed(page, ...Array.from({ length: 20 }, (_, index) => `Task ${index}`));
  await page.goto(workspace.url + path);
  await saved(page, () => drag(page, "Task 0", "Done"));
  const [from, over] = [await middle(card(page, "Task 0")), await middle(card(page, "Task 3"))];
  await page.mouse.move(from.x, from.y);
  await page.mouse.down();
  await page.mouse.move(over.x, over.y, { steps: 12 });
  await expect(cards(page, "To do")).toHaveCount(20);
  const lifted = await middle(page.locator(".cursor-grabbing"));
  expect(Math.abs(lifted.y - over.y)).toBeLessThan(20);
  const bottom = (await button(column(page, "To do"), "Add task").boundingBox())!.y - 10;
  await page.mouse.move(over.x, bottom, { steps: 12 });
  await expect(card(page, "Task 19")).toBeInViewport();
  await saved(page, () => page.mouse.up());
});

test.describe("on a phone", () => {
  test.use({ viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true });

  test("a long press drags a card, and a tap opens it", async ({ page, workspace }) => {
    await signIn(page, workspace, "manager", "/projects");
    await page.goto(workspace.url + (await seed(page, "First", "Second")).path);
    await draggable(page);
    const [from, to] = [await middle(card(page, "Second")), await middle(card(page, "First"))];
    const screen = await page.context().newCDPSession(page);
    await screen.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: [from] });
    await expect(page.getByText("Picked up “Second”")).toBeAttached();
    for (const y of [from.y - 20, to.y, to.y - 10]) {
      await screen.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: [{ x: from.x, y }] });
    }
    await expect(cards(page, "To do")).toHaveText(["Second", "First"]);
    await saved(page, () => screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] }));
    await page.reload();
    await expect(cards(page, "To do")).toHaveText(["Second", "First"]);
    await card(page, "First").tap();
    await expect(page.getByRole("dialog", { name: "First" })).toBeVisible();
  });
});

test("a move shows at once, and goes back if it cannot be saved", async ({ page, workspace }) => {
  await signIn(page, workspace, "manager", "/projects");
  const { path, tasks } = await seed(page, "First");
  await page.goto(workspace.url + path);
  let fail = () => {};
  const failing = new Promise<void>((resolve) => (fail = resolve));
  await page.route(`**/api/v1${tasks[0]}`, (route) => failing.then(() => route.abort()), { times: 1 });
  await drag(page, "First", "Done");
  await expect(cards(page, "Done")).toHaveText(["First"]);
  fail();
  await expect(page.getByRole("alert")).toContainText("cannot be reached");
  await expect(cards(page, "To do")).toHaveText(["First"]);

  await card(page, "First").focus();
  await press(page, "Space", "ArrowRight", "ArrowRight");
  await callApi(page, "PATCH", tasks[0]!, { status: "in_progress" });
  await press(page, "Space");
  await expect(page.getByText("Someone has just moved “First” to “In progress”.")).toBeVisible();
  await expect(cards(page, "In progress")).toHaveText(["First"]);
  await saved(page, () => button(page, "Move anyway").click());
  await expect(cards(page, "Done")).toHaveText(["First"]);
});

test("two people editing one task lose nothing silently", async ({ page, otherPage, workspace }) => {
  await signIn(page, workspace, "manager", "/projects");
  const [task] = (await seed(page, "Plan")).tasks;
  await page.goto(workspace.url + task);
  await signIn(otherPage, workspace, "admin", task);
  const editor = (on: Page) => on.getByRole("textbox", { name: "Description" });
  await button(page, "Edit description").click();
  await button(otherPage, "Edit description").click();
  await editor(page).fill("By the manager");
  await editor(otherPage).fill("By the admin");
  await saved(page, () => button(page, "Save").click());
  await saved(page, () => page.getByLabel("Due date").fill("2031-05-06"));

  // The draft outlasts both the other's changes as they arrive, and a reload.
  await expect(otherPage.getByLabel("Due date")).toHaveValue("2031-05-06");
  await expect(editor(otherPage)).toHaveValue("By the admin");
  await otherPage.reload();
  await button(otherPage, "Save").click();
  const versions = otherPage.getByRole("alert").getByRole("definition");
  await expect(versions).toHaveText(["By the manager", "By the admin"]);
  await expectAccessible(otherPage);
  expect(await callApi(page, "GET", task!)).toMatchObject({ description: "By the manager" });
  await editor(otherPage).fill("By both");
  await saved(otherPage, () => button(otherPage, "Keep mine").click());
  await expect(editor(otherPage)).toHaveCount(0);

  // Pages follow each other live, so two changes conflict only if they cross on their way.
  let release = () => {};
  const crossed = new Promise<void>((resolve) => (release = resolve));
  await otherPage.route(`**/api/v1${task}`, async (route) => {
    if (route.request().method() === "PATCH") await crossed;
    await route.continue();
  });
  await otherPage.getByLabel("Priority").selectOption("Low");
  await saved(page, () => page.getByLabel("Priority").selectOption("High"));
  release();
  await expect(versions).toHaveText(["High", "Low"]);
  await button(otherPage, "Use theirs").click();
  await expect(otherPage.getByLabel("Priority")).toHaveValue("high");
  expect(await callApi(page, "GET", task!)).toMatchObject({ description: "By both", priority: "high" });
});

test("the view, search, filters and order live in the URL", async ({ page, demo }) => {
  await signIn(page, demo("acme"), "member", "/projects");
  await card(page, "Mobile app 2.0").click();
  await button(page, "Filters").click();
  await page.getByLabel("Label").selectOption("Bug");
  await expectAccessible(page);
  await press(page, "Escape");
  await button(page, "Mine").click();
  await expect(page.locator("[data-task]")).toHaveText([/Crash when/, /Keyboard covers/]);

  await page.getByRole("radio", { name: "List" }).click();
  await button(page, "Title").click();
  await button(page, "Title").click();
  await page.getByRole("searchbox").fill("THE");
  await expect(page).toHaveURL(/\?label=.+&assignee=me&view=list&sort=-title&q=THE$/);
  await page.reload();
  const rows = page.getByRole("table").getByRole("link");
  await expect(rows).toHaveText([/Keyboard covers/, /Crash when/]);

  const url = page.url();
  await rows.first().click();
  await expect(page).toHaveURL(/\/tasks\/.+q=THE$/);
  await button(page.getByRole("dialog"), "Close").click();
  await expect(page).toHaveURL(url);

  await page.getByRole("searchbox").fill("%");
  await button(page, "Clear filters").click();
  await expect(page).toHaveURL(/\?view=list&sort=-title$/);
});

test("a task is filled in, discussed, finished, archived and deleted", async ({ page, workspace }) => {
  await signIn(page, workspace, "manager", "/projects");
  const { path, tasks } = await seed(page, "Plan");
  await page.goto(workspace.url + path);
  await card(page, "Plan").click();
  const panel = page.getByRole("dialog").first();

  await button(panel, "Rename").click();
  await panel.getByLabel("Title").fill("Never mind");
  await press(page, "Escape");
  await button(panel, "Rename").click();
  await panel.getByLabel("Title").fill("<b>Plan</b>");
  await press(page, "Enter");
  await expect(panel).toHaveAccessibleName("<b>Plan</b>");
  await button(panel, "Assignee: Nobody").click();
  await saved(page, () => page.getByRole("option", { name: "manager" }).click());
  await panel.getByLabel("Due date").focus();
  await page.keyboard.type("03042021");
  await saved(page, () => press(page, "Enter"));
  await button(panel, "Choose labels").click();
  await button(page, "Add label").click();
  await page.getByLabel("Name", { exact: true }).fill("Idea");
  await saved(page, () => press(page, "Enter"));

  await button(panel, "Add subtask").click();
  await page.keyboard.type("One\nTwo\n");
  await press(page, "Escape");
  await saved(page, () => panel.getByRole("checkbox", { name: "Done: One" }).click());
  await expect(panel.getByText("1/2")).toBeVisible();
  await panel.getByLabel("Write a comment").fill("<script>alert(1)</script>");
  await press(page, "Control+Enter");
  await button(panel, "Edit comment").click();
  await panel.getByRole("textbox", { name: "Edit comment" }).fill("See https://example.com/a.");
  await button(panel, "Save").click();
  await expect(card(page, "https://example.com/a")).toHaveAttribute("href", "https://example.com/a");
  expect(await callApi(page, "GET", tasks[0]!)).toMatchObject({
    due_date: "2021-03-04",
    label_ids: [expect.any(String)],
    comment_count: 1,
  });

  await page.goto(`${workspace.url}/projects/my-tasks`);
  await expect(cards(page, "Overdue")).toHaveText(["<b>Plan</b>"]);
  await page.getByRole("checkbox").click();
  await expect(page.getByText("Nothing is waiting for you")).toBeVisible();
  await button(page, "Undo").click();
  await card(page, "<b>Plan</b>").click();
  await button(panel, "More actions").click();
  await page.getByRole("menuitem", { name: "Archive" }).click();
  await expect(panel.getByText("This task is archived.")).toBeVisible();

  await page.goto(`${workspace.url}${path}?view=list&archived=true`);
  await card(page, "<b>Plan</b>").click();
  await button(panel, "More actions").click();
  await page.getByRole("menuitem", { name: "Delete" }).click();
  await button(page.getByRole("alertdialog"), "Delete").click();
  await expect(page.getByText("Nothing matches")).toBeVisible();
  await expect(page.getByRole("dialog")).toHaveCount(0);
});

test("closing a task keeps a typed date, and returns the focus to its card or row", async ({ page, workspace }) => {
  await signIn(page, workspace, "manager", "/projects");
  const { path, tasks } = await seed(page, "Plan");
  const panel = page.getByRole("dialog", { name: "Plan" });
  for (const [view, year] of [
    ["board", "2031"],
    ["list", "2032"],
  ]) {
    await page.goto(`${workspace.url}${path}?view=${view}`);
    await card(page, "Plan").press("Enter");
    await saved(page, () => panel.getByLabel("Column").selectOption(view === "board" ? "Done" : "To do"));
    await panel.getByLabel("Due date").focus();
    await page.keyboard.type(`0304${year}`);
    await saved(page, () => press(page, "Escape"));
    await expect(card(page, "Plan")).toBeFocused();
    expect(await callApi(page, "GET", tasks[0]!)).toMatchObject({ due_date: `${year}-03-04` });
  }
});

test("a bad filter is ignored, and a new task that a search hides can be opened", async ({ page, workspace }) => {
  await signIn(page, workspace, "manager", "/projects");
  const { path, tasks } = await seed(page, "Plan");
  await callApi(page, "PATCH", tasks[0]!, { assignee_id: (await callApi<{ id: string }>(page, "GET", "/me")).id });
  await page.goto(`${workspace.url}${path}?assignee=1&q=plan`);
  await expect(cards(page, "To do")).toHaveText(["Plan"]);
  await expect(column(page, "To do").getByRole("img", { name: "manager" })).toHaveText("MA");
  await button(column(page, "To do"), "Add task").click();
  await page.keyboard.type("Plan more\nHidden\n");
  await expect(page.getByText("“Hidden” was added")).toBeVisible();
  await expect(page.getByText("“Plan more” was added")).toHaveCount(0);
  await button(page, "Open").click();
  await expect(page.getByRole("dialog", { name: "Hidden" })).toBeVisible();
});

test("settings shape the board, and a member is offered only what they may do", async ({
  page,
  otherPage,
  workspace,
}) => {
  await signIn(page, workspace, "manager", "/projects");
  const { path } = await seed(page, "Theirs");
  await page.goto(`${workspace.url}${path}/settings`);
  await button(page, "Add column").click();
  await page.getByLabel("Name", { exact: true }).fill("Backlog");
  await page.getByRole("dialog").getByLabel("Status").selectOption("To do");
  await button(page, "Add").click();
  await button(page, "Actions for “To do”").click();
  await page.getByRole("menuitem", { name: "Delete" }).click();
  await button(page.getByRole("alertdialog"), "Delete").click();
  await saved(page, () => page.getByRole("switch").click());

  await signIn(otherPage, workspace, "member", path);
  await expect(otherPage.getByRole("heading", { level: 1 })).toHaveText("There is no such project");
  await button(page, "Add member").click();
  await saved(page, () => page.getByRole("option", { name: "member" }).click());
  await otherPage.reload();
  await expect(cards(otherPage, "Backlog")).toHaveText(["Theirs"]);
  await expect(otherPage.getByText("Project settings")).toHaveCount(0);
  await expect(otherPage.getByRole("button", { name: /column|Actions for/ })).toHaveCount(0);
  await card(otherPage, "Theirs").focus();
  await press(otherPage, "Space", "ArrowRight", "Enter");
  const panel = otherPage.getByRole("dialog", { name: "Theirs" });
  await expect(panel.getByRole("definition").first()).toHaveText("Backlog");
  await expect(panel.getByLabel("Write a comment")).toBeVisible();
  await expect(panel.getByRole("button", { name: /Rename|Edit|Assignee|labels/ })).toHaveCount(0);

  await saved(page, () => button(page, "Archive project").click());
  await otherPage.goto(workspace.url + path);
  await expect(otherPage.getByText("This project is archived.")).toBeVisible();
  await expect(button(otherPage, "Add task")).toHaveCount(0);
  await button(page, "Delete project").click();
  await button(page.getByRole("alertdialog"), "Delete project").click();
  await expect(page.getByText("No projects yet")).toBeVisible();
});

for (const { name, ...options } of [
  { name: "light and in English", colorScheme: "light", locale: "en-US", viewport: { width: 1280, height: 800 } },
  {
    name: "dark, narrow and in Ukrainian",
    colorScheme: "dark",
    locale: "uk-UA",
    viewport: { width: 360, height: 740 },
  },
] as const) {
  test.describe(name, () => {
    test.use(options);

    test("every page of the projects app is accessible", async ({ page, demo }) => {
      test.slow();
      const bank = demo("bank");
      await signIn(page, bank, "admin", "/projects");
      const first = async (list: string) =>
        (await callApi<{ items: { id: string }[] }>(page, "GET", list)).items[0]!.id;
      const path = `/projects/${await first("/projects?q=instant")}`;
      const task = `${path}/tasks/${await first(`${path}/tasks?q=payee's`)}`;
      const views = ["", "?view=list", "?view=overview", "/settings"].map((view) => path + view);
      for (const url of ["/projects", "/projects/my-tasks", "/projects/dashboard", ...views, task]) {
        await page.goto(bank.url + url, { waitUntil: "networkidle" });
        await expect(page.locator("main h1")).toBeAttached();
        await expectAccessible(page);
      }
    });
  });
}

test("Enter on a form's toggle changes it, and does not send the form", async ({ page, workspace }) => {
  await signIn(page, workspace, "manager", "/projects");
  await button(page, "New project").click();
  await page.getByLabel("Name").fill("Salaries");
  await page.getByLabel(/^Private/).press("Enter");
  await expect(page.getByLabel(/^Private/)).toBeChecked();
  await page.getByLabel("Name").press("Enter");
  await expect(page.getByRole("heading", { name: "Salaries", level: 1 })).toBeVisible();
  expect(await callApi(page, "GET", "/projects")).toMatchObject({ items: [{ private: true }] });
});

test("finishing one of my tasks hands the focus on", async ({ page, workspace }) => {
  await signIn(page, workspace, "manager", "/projects");
  const { id } = await callApi<{ id: string }>(page, "GET", "/me");
  const { path } = await seed(page);
  for (const [index, title] of ["First", "Second", "Third"].entries())
    await create(page, `${path}/tasks`, { title, assignee_id: id, due_date: `2021-03-0${index + 1}` });
  await page.goto(`${workspace.url}/projects/my-tasks`);
  const box = (title: string) => page.getByRole("checkbox", { name: title });
  await box("Second").focus();
  await page.keyboard.down("Enter");
  await expect(box("Second")).toBeHidden();
  await expect(box("Third")).toBeFocused();
  // The key is still held, and repeats.
  await page.keyboard.down("Enter");
  await page.keyboard.up("Enter");
  expect(await box("Third").isChecked()).toBe(false);

  await button(page, "Undo").press("Enter");
  await expect(box("Third")).toBeFocused();
  await box("Second").press("Space");
  await expect(box("Second")).toBeHidden();
  await expect(box("Third")).toBeFocused();
  await press(page, "Space");
  await expect(box("Third")).toBeHidden();
  await expect(box("First")).toBeFocused();
  await press(page, "Space");
  await expect(page.getByText("Nothing is waiting for you")).toBeVisible();
  await expect(page.getByRole("main")).toBeFocused();
});
