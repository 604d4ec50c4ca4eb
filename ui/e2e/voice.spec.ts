// A lesson with the real local models, which "make test" installs, and a WAV file as the microphone.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import config from "../playwright.config";
import { callApi, expect as quickly, signIn, test } from "./harness";
import { startServer } from "./server";

const models = process.env.VOICE_DIR ?? join(import.meta.dirname, "../../.tools/voice");
const microphone = join(tmpdir(), `oselia-question-${process.pid}.wav`);
const expect = quickly.configure({ timeout: 180_000 });

const usual = config.projects!.at(-1)!.use!.launchOptions!;
const fakeDevice = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"];
test.use({
  launchOptions: {
    ...usual,
    args: [...usual.args!, ...fakeDevice, `--use-file-for-fake-audio-capture=${microphone}%noloop`],
  },
});

/** The same speech each time, with silence around it. */
function record(words: string) {
  const voice = ["-m", join(models, "voices/en_US-ljspeech-medium.onnx"), "--noise-scale", "0", "--noise-w-scale", "0"];
  execFileSync(join(models, "python/bin/python"), ["-m", "piper", ...voice, "-f", microphone, "--", words]);
  const [spoken, silence] = [readFileSync(microphone), Buffer.alloc(4 * 44100)];
  const file = Buffer.concat([spoken.subarray(0, 44), silence, spoken.subarray(44), silence]);
  file.writeUInt32LE(file.length - 8, 4);
  file.writeUInt32LE(file.length - 44, 40);
  writeFileSync(microphone, file);
}

test("a spoken question gets a spoken and written answer, and the lesson is in My Journey", async ({ page }) => {
  test.setTimeout(600_000);
  record("Why do plants need water and light?");
  const server = await startServer(["--demo", "--voice-dir", models]);
  try {
    let [replies, loudest] = [0, 0];
    page.on("websocket", (socket) =>
      socket.on("framereceived", ({ payload }) => {
        if (typeof payload === "string") replies += Number(payload.includes('"audio_start"'));
        else if (replies > 1)
          for (let i = 0; i < payload.length; i += 2) loudest = Math.max(loudest, payload.readInt16LE(i));
      }),
    );
    const school = server.demo.find(({ slug }) => slug === "school")!;
    await signIn(page, school, "member", "/tutor");
    await expect.poll(() => callApi(page, "GET", "/tutor/status")).toMatchObject({ local: { status: "ready" } });
    await page.getByRole("link", { name: "Learn with Flora" }).click();
    // The file plays once, from when the microphone opens, so that waits until the greeting is over.
    await page.getByRole("button", { name: "Type instead" }).click();
    const lesson = () => `/tutor/sessions/${new URL(page.url()).searchParams.get("lesson")}`;
    const stored = async () =>
      (await callApi<{ transcript: { role: string; text: string }[] }>(page, "GET", lesson())).transcript;
    const turns = page.getByRole("list", { name: "Transcript" }).getByRole("listitem");
    await expect(turns.first()).toContainText("How plants turn light into food");
    await expect.poll(stored).toHaveLength(1);
    await page.getByRole("button", { name: "Use the microphone" }).click();

    const question = turns.filter({ hasText: /^You.*(plants|water|light)/i }).first();
    await expect(question).toBeVisible();
    await expect(page.locator("main header").getByRole("status")).toHaveText("Speaking");
    await expect(turns.last()).toHaveText(/^Flora.*\w+/);
    await expect.poll(() => loudest).toBeGreaterThan(3000);
    await expect.poll(async () => (await stored()).slice(1).map(({ role }) => role)).toContain("assistant");
    await page.getByRole("button", { name: "End lesson" }).click();

    await page.getByRole("main").getByRole("link", { name: "My Journey" }).click();
    await page.getByRole("link", { name: /Flora/ }).click();
    await expect(question).toBeVisible();
    await expect(turns.last()).toHaveText(/^Flora(?! · scripted)/);
  } finally {
    await server.stop();
    rmSync(microphone);
  }
});
