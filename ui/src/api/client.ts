import createClient from "openapi-fetch";
import { createStore } from "../store";
import { ApiError, hasCode } from "./error";
import type { components, paths } from "./schema";

export const apiPrefix = "/api/v1";

/** The API's objects, by their names in the OpenAPI document. */
export type Schemas = components["schemas"];

/** The latest refusal. The shell watches it for those that concern more than one call. */
export const lastRefusal = createStore<ApiError | undefined>(undefined);

/** Set by the shell: asks the user to prove themselves again, and tells whether they did. */
export const stepUp = createStore<((refusal: ApiError) => Promise<boolean>) | undefined>(undefined);

/** Like `fetch`, but anything other than success throws an ApiError. A call that needs fresh proof waits for it. */
export async function send(request: Request) {
  const again = request.clone();
  return sendOnce(request).catch(async (error: unknown) => {
    if (hasCode(error, "step_up_required") && (await stepUp.get()?.(error))) return sendOnce(again);
    throw error;
  });
}

/** The shell stands in for this while its first page loads. */
export const transport = { send: (request: Request) => fetch(request) };

async function sendOnce(request: Request) {
  const response = await transport.send(request).catch((cause: unknown) => {
    throw request.signal.aborted ? cause : new ApiError({ code: "offline" });
  });
  if (response.ok) return response;
  const error = await ApiError.from(response);
  lastRefusal.set(error);
  throw error;
}

/** Leaves out empty values, so that a filter that is not set can be passed as it is. */
export function queryString(query: Record<string, unknown>) {
  const pairs = Object.entries(query).map(([name, value]) => [name, [value].flat().join(",")]);
  return new URLSearchParams(pairs.filter(([, value]) => value)).toString();
}

/** Makes a client from the types that openapi-typescript generates for an app's own routes. */
export function createApi<Paths extends object>(origin = "") {
  return createClient<Paths>({ baseUrl: origin + apiPrefix, fetch: send, querySerializer: queryString });
}

export const api = createApi<paths>();

/** The body of a call's reply: `await unwrap(api.GET("/me"))`. */
export async function unwrap<T>(call: Promise<{ data?: T }>) {
  return (await call).data as T;
}

/** Saves a route's file. Unlike a link, it leaves the page in place when the route fails. */
export async function download(path: string, query: Record<string, unknown> = {}, headers?: HeadersInit) {
  const response = await send(new Request(`${apiPrefix}${path}?${queryString(query)}`, { headers }));
  const disposition = response.headers.get("Content-Disposition") ?? "";
  // A name that is not ASCII comes percent-encoded (RFC 8187).
  const encoded = /filename\*=utf-8''([^;]+)/i.exec(disposition)?.[1];
  const name = encoded ? decodeURIComponent(encoded) : (/filename="?([^";]+)/.exec(disposition)?.[1] ?? "");
  saveFile(name, await response.blob());
}

/** Sends a file as it is, and returns the reply. */
export async function upload<T = unknown>(
  method: string,
  path: string,
  body: Blob,
  query: Record<string, unknown> = {},
  headers?: HeadersInit,
) {
  const response = await send(new Request(`${apiPrefix}${path}?${queryString(query)}`, { method, body, headers }));
  return (await response.json()) as T;
}

export function saveFile(name: string, content: Blob) {
  const link = document.createElement("a");
  link.download = name;
  link.href = URL.createObjectURL(content);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
