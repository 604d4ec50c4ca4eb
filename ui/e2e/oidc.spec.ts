import { webcrypto } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import type { Page } from "@playwright/test";
import * as openid from "openid-client";
import {
  accountOf,
  callApi,
  expect,
  expectAccessible,
  signIn,
  submitSignIn,
  test as base,
  type Tenant,
} from "./harness";
import { tenantFetch } from "./tenantFetch";

interface Site {
  url: string;
  /** The forms that have been posted to it. */
  posted: URLSearchParams[];
}

const test = base.extend<{ site: Site }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  site: async ({}, use) => {
    const posted: URLSearchParams[] = [];
    const server = createServer((request, response) => {
      void text(request).then((body) => {
        if (body) posted.push(new URLSearchParams(body));
        response.writeHead(200, { "Content-Type": "text/html" }).end("<h1>Shop</h1>");
      });
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    await use({ url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, posted });
    server.closeAllConnections();
    server.close();
  },
});

const discover = (tenant: Tenant, id: string, proof: openid.ClientAuth) =>
  openid.discovery(new URL(tenant.url), id, undefined, proof, {
    [openid.customFetch]: tenantFetch,
    execute: [openid.allowInsecureRequests, openid.enableNonRepudiationChecks],
  });

/** Sends the browser to sign in, and returns the function that finishes once it is back. */
async function authorize(page: Page, config: openid.Configuration, site: Site, extra: Record<string, string> = {}) {
  const [pkceCodeVerifier, state, nonce] = [
    openid.randomPKCECodeVerifier(),
    openid.randomState(),
    openid.randomNonce(),
  ];
  const url = openid.buildAuthorizationUrl(config, {
    redirect_uri: `${site.url}/callback`,
    scope: "openid profile email",
    code_challenge: await openid.calculatePKCECodeChallenge(pkceCodeVerifier),
    code_challenge_method: "S256",
    state,
    nonce,
    ...extra,
  });
  await page.goto(url.href, { waitUntil: "commit" });
  return async () => {
    await page.waitForURL(`${site.url}/callback*`);
    const back = new URL(page.url());
    if (extra.response_mode === "form_post") back.search = site.posted.pop()!.toString();
    return openid.authorizationCodeGrant(config, back, {
      pkceCodeVerifier,
      expectedState: state,
      expectedNonce: nonce,
    });
  };
}

const registration = (tenant: Tenant, site: Site, ...more: string[]) => [
  ...["client", "create", "--json", "--tenant", tenant.slug, "--name", "Shop", "--grant", "authorization_code"],
  ...["--redirect-uri", `${site.url}/callback`, "--post-logout-redirect-uri", `${site.url}/bye`, ...more],
];

const credentials = (printed: string) => JSON.parse(printed) as { client_id: string; client_secret: string };

test("openid-client completes code with PKCE, refresh and logout", async ({ page, server, workspace, site }) => {
  const made = credentials(
    await server.cli(registration(workspace, site, "--backchannel-logout-uri", `${site.url}/told`)),
  );
  const config = await discover(workspace, made.client_id, openid.ClientSecretBasic(made.client_secret));
  const member = accountOf(workspace, "member");

  const finish = await authorize(page, config, site);
  await submitSignIn(page, member);
  const tokens = await finish();
  const { sub, sid, auth_time } = tokens.claims()!;
  expect(tokens.claims()).toMatchObject({ email: member.email, amr: ["pwd"], roles: ["member"] });
  expect(await openid.fetchUserInfo(config, tokens.access_token, sub)).toMatchObject({ email: member.email });

  const refreshed = await openid.refreshTokenGrant(config, tokens.refresh_token!);
  expect(refreshed.claims()).toMatchObject({ sub, sid, auth_time });
  expect(refreshed.refresh_token).not.toBe(tokens.refresh_token);
  expect(await openid.tokenIntrospection(config, refreshed.access_token)).toMatchObject({ active: true, sub });

  // The browser is signed in now, unless the client asks for a new proof.
  const silently = await authorize(page, config, site, { prompt: "none", response_mode: "form_post" });
  expect((await silently()).claims()).toMatchObject({ sid });
  const again = await authorize(page, config, site, { prompt: "login" });
  await page.locator("[autocomplete=current-password]").fill(member.password);
  await page.keyboard.press("Enter");
  expect((await again()).claims()).toMatchObject({ sub });

  const logout = { id_token_hint: refreshed.id_token!, post_logout_redirect_uri: `${site.url}/bye`, state: "left" };
  await page.goto(openid.buildEndSessionUrl(config, logout).href);
  await expect(page).toHaveURL(`${site.url}/bye?state=left`);
  await expect(openid.refreshTokenGrant(config, refreshed.refresh_token!)).rejects.toMatchObject({
    error: "invalid_grant",
  });
  await expect.poll(() => site.posted.some((form) => form.has("logout_token"))).toBe(true);
  const signedOut = await authorize(page, config, site, { prompt: "none" });
  await expect(signedOut()).rejects.toMatchObject({ error: "login_required" });
});

test("a third party gets consent, which the person can take back", async ({ page, server, workspace, site }) => {
  const made = credentials(await server.cli(registration(workspace, site, "--public", "--third-party")));
  const config = await discover(workspace, made.client_id, openid.None());

  const refused = await authorize(page, config, site);
  await submitSignIn(page, accountOf(workspace, "member"));
  await expect(page.getByRole("heading", { name: "Shop wants to use your account" })).toBeVisible();
  await expect(page.getByText("See your email address")).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("button", { name: "Don’t allow" }).click();
  await expect(refused()).rejects.toMatchObject({ error: "access_denied" });

  const allowed = await authorize(page, config, site);
  await page.getByRole("button", { name: "Allow", exact: true }).click();
  const tokens = await allowed();

  await page.goto(`${workspace.url}/account?tab=apps`);
  await expectAccessible(page);
  await page.getByRole("button", { name: "Disconnect Shop" }).click();
  await page.getByRole("alertdialog").getByRole("button", { name: "Disconnect" }).click();
  await expect(page.getByText("No app has access.")).toBeVisible();
  await expect(openid.refreshTokenGrant(config, tokens.refresh_token!)).rejects.toMatchObject({
    error: "invalid_grant",
  });

  await authorize(page, config, site, { redirect_uri: `${site.url}/elsewhere` });
  await expect(page.getByText("an address that it has not registered")).toBeVisible();
  await expectAccessible(page);

  // With no ID token, the person is asked first.
  await page.goto(openid.buildEndSessionUrl(config, { post_logout_redirect_uri: `${site.url}/bye` }).href);
  await page.getByRole("button", { name: "Sign out" }).click();
  await expect(page).toHaveURL(`${site.url}/bye`);
  await page.goto(`${workspace.url}/oauth/logout`);
  await expect(page.getByRole("heading", { name: "You are signed out" })).toBeVisible();
});

test("an admin sets up a service, and rotates the keys", async ({ page, workspace }) => {
  await signIn(page, workspace, "admin", "/admin/clients");
  await page.getByRole("button", { name: "Add client" }).click();
  await page.getByLabel("Name").fill("Reports");
  await page.getByLabel("Kind").selectOption("service");
  await page.getByRole("button", { name: "Create" }).click();
  const [id, secret] = [
    await page.getByLabel("Client ID").inputValue(),
    await page.getByLabel("Client secret").inputValue(),
  ];
  await page.getByRole("button", { name: "Done" }).click();

  await page.getByRole("checkbox", { name: "Read the audit log" }).click();
  await page.getByLabel("Access token, minutes").fill("5");
  await expectAccessible(page);
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByText("Saved", { exact: true })).toBeVisible();
  const token = await openid.clientCredentialsGrant(await discover(workspace, id, openid.ClientSecretPost(secret)));
  expect(token).toMatchObject({ expires_in: 300, scope: "audit.read" });

  await page.goto(`${workspace.url}/admin/clients?tab=tokens`);
  await page.getByRole("button", { name: "Rotate keys" }).click();
  await page.getByRole("checkbox", { name: /leaked/ }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Rotate keys" }).click();
  await expect(page.getByText("Retired").first()).toBeVisible();
  await expectAccessible(page);
  const headers = { Authorization: `Bearer ${token.access_token}` };
  expect((await tenantFetch(`${workspace.url}/api/v1/audit`, { headers })).status).toBe(200);

  const pair = await webcrypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, true, ["sign", "verify"]);
  const jwks = JSON.stringify(await webcrypto.subtle.exportKey("jwk", pair.publicKey));
  await callApi(page, "PATCH", `/clients/${id}`, { auth_method: "private_key_jwt", jwks });
  const byKey = await discover(workspace, id, openid.PrivateKeyJwt(pair.privateKey));
  expect(await openid.clientCredentialsGrant(byKey)).toMatchObject({ scope: "audit.read" });
});

test("a member makes an API key, and revokes it", async ({ page, workspace }) => {
  await signIn(page, workspace, "member", "/account?tab=apps");
  await page.getByRole("button", { name: "New API key" }).click();
  await page.getByRole("textbox", { name: "Name" }).fill("Backup");
  await page.getByRole("button", { name: "Create" }).click();
  await expect(page.getByRole("alert")).toHaveText("Choose at least one permission.");
  await page.getByRole("checkbox", { name: "See projects and tasks" }).click();
  await expectAccessible(page);
  await page.getByRole("button", { name: "Create" }).click();
  const headers = { Authorization: `Bearer ${await page.getByLabel("API key", { exact: true }).inputValue()}` };
  const status = async () => (await tenantFetch(`${workspace.url}/api/v1/projects`, { headers })).status;
  expect(await status()).toBe(200);

  await page.getByRole("button", { name: "Done" }).click();
  await expect(page.getByRole("listitem").filter({ hasText: "Backup" })).toContainText("See projects and tasks");
  await page.getByRole("button", { name: "Revoke Backup" }).click();
  await page.getByRole("alertdialog").getByRole("button", { name: "Revoke" }).click();
  await expect(page.getByText("Backup")).toHaveCount(0);
  expect(await status()).toBe(401);
});
