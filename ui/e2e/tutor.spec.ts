import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import type { Page, WebSocketRoute } from "@playwright/test";
import { callApi, createUser, expect, expectAccessible, signIn, test as base } from "./harness";

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
const names = (page: Page) => page.getByRole("listitem").getByRole("heading");
const status = (page: Page) => page.locator("main header").getByRole("status");
const turns = (page: Page) => page.getByRole("list", { name: "Transcript" }).getByRole("listitem");
const create = (page: Page, name: string, subject = "maths", topic = "Fractions", more = {}) =>
  callApi<{ id: string }>(page, "POST", "/tutor/companions", { name, subject, topic, ...more });

function reply(prompt: string) {
  if (prompt.includes("HARD:")) return "We halved things.\nHARD: halves";
  if (prompt.includes("RIGHT:")) return "Q: Half of 8?\nRIGHT: Four\nWRONG: Two";
  return prompt.endsWith("at length") ? "This takes long to say." : "A half is $\\frac{1}{2}$ of a pie [1].";
}

/** An OpenAI-compatible server, and the admin of a workspace that uses it. */
const test = base.extend<{ provider: { heard: number } }>({
  provider: async ({ page, workspace }, use) => {
    const provider = { heard: 0 };
    const server = createServer((request, response) => {
      void text(request).then((body) => {
        if (request.url!.endsWith("transcriptions")) return response.end(`{"text": "Question ${++provider.heard}?"}`);
        if (request.url!.endsWith("speech")) return response.end(Buffer.alloc(body.includes("long") ? 4e6 : 4800));
        const content = reply((JSON.parse(body) as { messages: { content: string }[] }).messages.at(-1)!.content);
        response.end(`data: ${JSON.stringify({ choices: [{ delta: { content }, finish_reason: "stop" }] })}\n\n`);
      });
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    await signIn(page, workspace, "admin", "/tutor");
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`;
    for (const kind of ["openai_stt", "openai_llm", "openai_tts"])
      await callApi(page, "POST", "/tutor/providers", { name: "Faraway", kind, url });
    await use(provider);
    server.close().closeAllConnections();
  },
});

/** Makes the microphone a buzz with a pitch, and returns the function that sounds it for a moment. */
async function fakeMicrophone(page: Page) {
  await page.addInitScript(() => {
    navigator.mediaDevices.getUserMedia = () => {
      const context = new AudioContext();
      const output = context.createMediaStreamDestination();
      const speak = () =>
        new Promise((resolve) => {
          const buzz = new OscillatorNode(context, { type: "triangle", frequency: 150 });
          // It ends in silence, so that none of the sound is still on its way at the next step.
          const volume = new GainNode(context);
          volume.gain.setValueAtTime(0, context.currentTime + 0.6);
          buzz.connect(volume).connect(output);
          buzz.onended = resolve;
          buzz.start();
          buzz.stop(context.currentTime + 1.1);
        });
      const silence = new ConstantSourceNode(context, { offset: 0 });
      silence.connect(output);
      silence.start();
      Object.assign(window, { speak });
      return Promise.resolve(output.stream);
    };
  });
  return () => page.evaluate("speak()");
}

async function write(page: Page, message: string) {
  await page.getByLabel("Type a message").fill(message);
  await button(page, "Send").click();
}

test("the library: an empty name, search, filter and bookmarks", async ({ page, workspace }) => {
  await signIn(page, workspace, "member", "/tutor/companions");
  await create(page, "Clio", "history", "The printing press");
  await create(page, "Flora", "science", "Photosynthesis");
  await button(page, "New companion").click();
  const form = page.getByRole("dialog");
  await form.getByLabel("Subject").fill("maths");
  await form.getByLabel("Topic").fill("Fractions");
  await button(page, "Create").click();
  await expect(form.getByLabel("Name")).toHaveAttribute("aria-invalid", "true");
  await expectAccessible(page);
  await form.getByLabel("Name").fill("Countsy");
  await button(page, "Create").click();
  await expect(names(page)).toHaveText(["Countsy", "Flora", "Clio"]);

  await page.getByLabel("Search by name or topic").fill("SYNTH");
  await expect(names(page)).toHaveText(["Flora"]);
  await expect(page).toHaveURL(/q=SYNTH/);
  await page.getByLabel("Search by name or topic").fill("");
  await page.getByLabel("Subject").selectOption("history");
  await expect(page).toHaveURL(/\?subject=history$/);
  await page.reload();
  await expect(names(page)).toHaveText(["Clio"]);

  await button(page, "Bookmark Clio").click();
  await page.getByRole("link", { name: "My Journey" }).click();
  await page.getByRole("tab", { name: "Bookmarks" }).click();
  await expect(names(page)).toHaveText(["Clio"]);
  await expectAccessible(page);
  await button(page, "Bookmark Clio").click();
  await expect(page.getByText("No bookmarks yet")).toBeVisible();
});

test("Free allows no fourth companion, and Pro an eleventh", async ({ page, server, demo }) => {
  const learner = { role: "member", email: "keen@example.com", password: "three unrelated herons" } as const;
  await createUser(server, "school", learner);
  await signIn(page, { ...demo("school"), accounts: [learner] }, "member", "/tutor");
  for (let n = 1; n <= 3; n++) await create(page, `Keen ${n}`);
  await button(page, "New companion").click();
  for (const label of ["Name", "Subject", "Topic"]) await page.getByRole("dialog").getByLabel(label).fill("Eleventh");
  await button(page, "Create").click();
  await expect(page.getByRole("dialog", { name: "Subscription required" })).toContainText("the plan allows 3");

  await server.cli(["plan", "assign", "pro", "--tenant", "school", "--to", learner.email]);
  await expect(() => create(page, "Keen 4")).toPass();
  for (let n = 5; n <= 10; n++) await create(page, `Keen ${n}`);
  await page.reload();
  await button(page, "Create").click();
  await expect(page.getByRole("heading", { name: "Eleventh" })).toBeVisible();
});

test("a lesson: speech, mute, stop, a dropped connection, a quiz and statistics", async ({ page, provider }) => {
  test.slow();
  const speak = await fakeMicrophone(page);
  const sockets: WebSocketRoute[] = [];
  await page.routeWebSocket(/tutor\/socket/, (socket) => {
    socket.connectToServer();
    sockets.push(socket);
  });
  await create(page, "Countsy");
  await page.reload();
  await page.getByRole("link", { name: "Learn with Countsy" }).click();
  await expect(page.getByText("Your voice may be sent to an outside provider: Faraway.")).toBeVisible();
  const notes = { name: "notes.md", mimeType: "text/markdown", buffer: Buffer.from("Each question has two halves.") };
  await page.locator("input[type=file]").setInputFiles(notes);
  await expect(page.getByText("notes.md")).toBeVisible();
  await expectAccessible(page);
  await button(page, "Start lesson").dblclick();
  await expect(turns(page)).toHaveText([/scripted greeting.*Fractions.*about it\?/]);
  await expect(status(page)).toHaveText("Listening");

  await button(page, "Mute").click();
  await speak();
  await button(page, "Unmute").click();
  await speak();
  await expect(turns(page).nth(2)).toContainText("[1] notes.md");
  await expect(turns(page).nth(2).locator("math mfrac")).toBeVisible();
  expect(provider.heard).toBe(1);
  await expectAccessible(page);

  await write(page, "Say it at length");
  await expect(status(page)).toHaveText("Speaking");
  await button(page, "Pause").click();
  await expect(status(page)).toHaveText("Paused");
  await button(page, "Resume").click();
  await expect(status(page)).toHaveText("Speaking");
  await button(page, "Stop").click();
  await expect(status(page)).toHaveText("Listening");
  await expect(page.getByText("long to say")).toHaveCount(0);

  // A turn that is still unanswered would be answered again after the drop.
  await write(page, "One more question");
  await expect(page.getByText("[1] notes.md")).toHaveCount(2);
  await sockets[0]!.close({ code: 1012 });
  await expect.poll(() => sockets.length).toBe(2);
  await expect(status(page)).toHaveText("Listening");
  await page.getByRole("switch", { name: "Push to talk" }).click();
  await button(page, "Hold to talk").hover();
  await page.mouse.down();
  await speak();
  await page.mouse.up();
  await expect(turns(page).filter({ hasText: "Question 2?" })).toBeVisible();

  await button(page, "End lesson").click();
  await expect(page.getByText("We halved things.")).toBeVisible({ timeout: 30_000 });
  await page.getByLabel("Four").check();
  await button(page, "Check answers").click();
  await expect(page.getByText("1 of 1 right")).toBeVisible();
  await button(page, "5 stars").click();
  await expectAccessible(page);
  await page.getByRole("main").getByRole("link", { name: "My Journey" }).click();
  await expect(page.getByRole("definition")).toHaveText(["1", "1", /^[1-3]$/, "1"]);
  await page.getByRole("tab", { name: "Progress" }).click();
  await expect(page.getByRole("listitem").filter({ hasText: "Fractions" })).toContainText("1 of 1 right");
});

test("a denied microphone, no HTTPS and no voice each explain themselves", async ({ page, provider }) => {
  await page.addInitScript(() => {
    navigator.mediaDevices.getUserMedia = () => Promise.reject(new DOMException("Denied", "NotAllowedError"));
  });
  const { id } = await create(page, "Тарас", "language", "Відмінки", { language: "uk" });
  await page.goto(page.url() + "/settings");
  await button(page, "Test").first().click();
  await expect(page.getByText("It works")).toBeVisible();
  await expectAccessible(page);
  const { items } = await callApi<{ items: { id: string }[] }>(page, "GET", "/tutor/providers");
  await callApi(page, "DELETE", `/tutor/providers/${items[2]!.id}`);

  await page.goto(page.url().replace("settings", `companions/${id}`));
  await expect(page.getByText("No voice is installed for this language")).toBeVisible();
  await button(page, "Start lesson").click();
  await expect(page.getByText("The microphone is blocked.")).toBeVisible();
  await write(page, "Привіт");
  await expect(turns(page)).toHaveText([/Відмінки/, /Привіт/, /A half/]);
  expect(provider.heard).toBe(1);

  // Every name under localhost is a secure context, so this one has to be told otherwise.
  await page.addInitScript(() => Object.defineProperty(window, "isSecureContext", { value: false }));
  await page.reload();
  await expect(page.getByText("only on an HTTPS page")).toBeVisible();
  await button(page, "Type instead").click();
  await expect(turns(page)).toHaveCount(3);
});
