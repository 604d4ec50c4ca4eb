import createClient, { type Client } from "openapi-fetch";
import type { paths } from "./schema";

export type Api = Client<paths>;

const issuer = import.meta.env.VITE_ISSUER as string;
export const clientId = import.meta.env.VITE_CLIENT_ID as string;

// A sign-in outlasts a reload, or a visit to Google, so its verifier must too.
const verifier = sessionStorage.getItem("verifier") ?? crypto.randomUUID() + crypto.randomUUID();
sessionStorage.setItem("verifier", verifier);

const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier)));
export const challenge = btoa(String.fromCharCode(...digest))
  .replaceAll("+", "-")
  .replaceAll("/", "_")
  .replaceAll("=", "");

/** Spends the widget's one-time code. */
export async function connect(code: string): Promise<Api> {
  const form = { grant_type: "authorization_code", client_id: clientId, code, code_verifier: verifier };
  const response = await fetch(`${issuer}/oauth/token`, { method: "POST", body: new URLSearchParams(form) });
  if (!response.ok) throw new Error("That sign-in could not be confirmed. Reload, and try again.");
  sessionStorage.removeItem("verifier");
  const { access_token } = (await response.json()) as { access_token: string };
  return createClient<paths>({ baseUrl: `${issuer}/api/v1`, headers: { Authorization: `Bearer ${access_token}` } });
}
