import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { accountOf, callApi, expect, signIn, submitSignIn } from "../harness";
import { freeAddresses } from "../mailpit";
import type { Server } from "../server";
import { checkout, test } from "./terminal";

/** Runs the guide's own "client create", for another tenant and address. */
async function createClientOf(guide: string, server: Server, slug: string, address: string) {
  const [command] = /client create --tenant .*/.exec(await readFile(join(checkout, "docs", guide), "utf8"))!;
  const args = command.replace("acme", slug).replace("127.0.0.1:3000", address).split(" ");
  return JSON.parse(await server.cli([...args, "--json"])) as { client_id: string; client_secret: string };
}

test("a backend signs people in, and guards its API", async ({ terminal, server, workspace, page }) => {
  const [address = ""] = await freeAddresses(1);
  const { client_id, client_secret } = await createClientOf("connect-backend.md", server, workspace.slug, address);
  const command = `go run -C "$CHECKOUT" ./examples/oidc --client-id ${client_id} --listen ${address} --issuer ${workspace.url}`;
  await terminal.start(command, /Open/, { CHECKOUT: checkout, CLIENT_SECRET: client_secret });

  await page.goto(`http://${address}`);
  const callback = page.waitForResponse(`http://${address}/callback?*`);
  await submitSignIn(page, accountOf(workspace, "member"));
  const { user, access_token } = (await (await callback).json()) as { user: { sub: string }; access_token: string };
  expect(user).toMatchObject({ email: "member@example.com", roles: ["member"] });

  const me = (token: string) => fetch(`http://${address}/api/me`, { headers: { Authorization: `Bearer ${token}` } });
  expect(await (await me(access_token)).json()).toMatchObject({ sub: user.sub });
  const forOselia = await server.cli(["token", "create", "--tenant", workspace.slug, "--email", "member@example.com"]);
  expect((await me(forOselia)).status).toBe(401);
  expect((await fetch(`http://${address}/callback?state=planted&code=planted`)).status).toBe(401);
});

test("a React site signs people in, and calls the API", async ({ terminal, server, workspace, page, otherPage }) => {
  const [address = ""] = await freeAddresses(1);
  await signIn(otherPage, workspace);
  await callApi(otherPage, "PATCH", "/settings", { allowed_origins: [`http://${address}`] });
  await callApi(otherPage, "POST", "/projects", { name: "Harvest" });
  const { client_id } = await createClientOf("connect-react.md", server, workspace.slug, address);

  await terminal.run(`cp -R "$CHECKOUT/examples/react/." . && oselia openapi > openapi.json`, { CHECKOUT: checkout });
  await terminal.run("npm ci\nnpm run types");
  await terminal.run(`sed -i.old 's/--port 3000/--port ${address.split(":")[1]}/' package.json`);
  await terminal.start("npm run dev", /Local:/, { VITE_ISSUER: workspace.url, VITE_CLIENT_ID: client_id });

  await page.goto(`http://${address}`);
  await submitSignIn(page, accountOf(workspace, "admin"));
  await expect(page.getByRole("list", { name: "Your projects" })).toHaveText("Harvest: 0% done");
});
