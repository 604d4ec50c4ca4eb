import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { test as base } from "../harness";
import { binary, env } from "../server";

export const checkout = join(import.meta.dirname, "../../..");

/** A reader's shell, in an empty folder outside the checkout, with `oselia` on its path. */
export class Terminal {
  private running: (() => Promise<void>)[] = [];

  constructor(public folder: string) {}

  private spawn(script: string, variables: object) {
    // The make that runs the tests must not hand its flags to the reader's.
    const own = { MAKEFLAGS: undefined, MAKELEVEL: undefined, PATH: `${dirname(binary)}:${env.PATH}` };
    const options = { cwd: this.folder, env: { ...env, ...own, ...variables }, detached: true };
    const child = spawn("bash", ["-ec", script], { ...options, stdio: ["ignore", "pipe", "pipe"] });
    const output = { stdout: "", all: "" };
    child.stdout.setEncoding("utf8").on("data", (text: string) => (output.stdout += text));
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text: string) => (output.all += text));
    let open = true;
    // The pipes close only when the server beneath make has ended too.
    const closed = once(child, "close").finally(() => (open = false));
    this.running.push(async () => {
      if (open) process.kill(-child.pid!, "SIGINT");
      await closed;
    });
    const failure = () => new Error(`${script}\n${output.all.slice(-6000)}`);
    return { child, output, closed, failure };
  }

  /** Runs a script to its end, and stays in the folder that it went to. */
  async run(script: string, variables = {}) {
    const { child, output, closed, failure } = this.spawn(`${script}\npwd`, variables);
    await closed;
    if (child.exitCode !== 0) throw failure();
    const lines = output.stdout.trimEnd().split("\n");
    this.folder = lines.pop()!;
    return lines.join("\n");
  }

  /** Leaves a script running, once it has printed what `ready` finds. */
  start(script: string, ready: RegExp, variables = {}) {
    const { child, output, closed, failure } = this.spawn(script, variables);
    return new Promise<string>((resolve, reject) => {
      child.stdout.on("data", () => {
        const found = ready.exec(stripVTControlCharacters(output.stdout));
        if (found) resolve(found[0]);
      });
      void closed.then(() => reject(failure()));
    });
  }

  /** Ctrl-C. */
  async interrupt() {
    await Promise.all(this.running.splice(0).map((stop) => stop()));
  }
}

export const test = base.extend<{ terminal: Terminal }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  terminal: async ({}, use) => {
    const folder = await mkdtemp(join(tmpdir(), "oselia-guide-"));
    // Under root, PostgreSQL runs as another user, who must reach its files.
    await chmod(folder, 0o755);
    const terminal = new Terminal(folder);
    await use(terminal);
    await terminal.interrupt();
    await rm(folder, { recursive: true, force: true });
  },
});
