import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { startMailpit, type Mailpit } from "./mailpit";

export type Role = "admin" | "manager" | "member";

export interface Account {
  role: Role;
  email: string;
  password: string;
}

export interface Tenant {
  slug: string;
  name: string;
  url: string;
  accounts: Account[];
}

export interface Server {
  url: string;
  demo: Tenant[];
  /** Where the server sends its mail. */
  mail: Mailpit;
  /** Runs a command of the binary on this server's data, and returns what it prints. */
  cli: (args: string[], input?: string) => Promise<string>;
  stop: () => Promise<void>;
}

export const binary = resolve(process.env.OSELIA_BINARY ?? join(import.meta.dirname, "../../bin/oselia"));

// A developer's own settings, such as a database URL, must not reach the server under test.
export const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("OSELIA_")));

/** Starts a server, by default the demo, on a new data folder and a free port. */
export async function startServer(flags = ["--demo"]): Promise<Server> {
  const folder = await mkdtemp(join(tmpdir(), "oselia-e2e-"));
  // Under root, PostgreSQL runs as another user, who must reach its files.
  await chmod(folder, 0o755);
  const mail = await startMailpit(folder);
  // One tenant is another's identity provider, on loopback.
  const data = ["--data", join(folder, "data"), "--smtp-url", mail.smtpUrl, "--allow-outbound", "127.0.0.1/32"];
  data.push("--backup-url", join(folder, "backups"));
  // The tutor must not find a developer's own Ollama.
  data.push("--ollama-url", "off");
  const child = spawn(binary, ["serve", ...flags, "--json", "--listen", "127.0.0.1:0", ...data], { env });
  let log = "";
  child.stderr.on("data", (chunk: Buffer) => (log += chunk.toString()));
  const exited = once(child, "exit").catch((error: Error) => (log += error.message));

  async function stop() {
    child.kill("SIGTERM");
    await exited;
    await mail.stop();
    await rm(folder, { recursive: true, force: true });
  }

  const line = await Promise.race([once(createInterface(child.stdout), "line"), exited.then(() => undefined)]);
  if (!line) {
    await stop();
    throw new Error(`${binary} did not start. Build it with "make build".\n${log}`);
  }
  const ready = JSON.parse(line[0] as string) as Pick<Server, "url" | "demo">;

  async function cli(args: string[], input = "") {
    const run = promisify(execFile)(binary, [...args, ...data, "--base-url", ready.url], { env });
    run.child.stdin?.end(input);
    return (await run).stdout.trim();
  }

  return { ...ready, mail, cli, stop };
}
