import { defaultScheduler, notifyManager } from "@tanstack/react-query";
import { apiPrefix, transport } from "../api/client";
import { queryClient } from "../api/queryClient";
import { personKey, type Person } from "../hooks/people";
import { meQuery, tenantQuery, type Me } from "../hooks/session";
import { languageChoice } from "../i18n/language";
import { runWaiting } from "../kit/onNeed";

interface Reply {
  path: string;
  status: number;
  body: unknown;
}

/** A page has settled when no call has been under way for this long, and it has nothing left to draw. */
const quiet = 150;
/** A slow call does not hold the rest back for longer than this. */
const patience = 3000;

/** Safari cannot tell. */
const whenIdle = (run: () => unknown) => ("requestIdleCallback" in globalThis ? requestIdleCallback(run) : run());

function keyOf(address: string) {
  const url = new URL(address, location.origin);
  url.searchParams.sort();
  return url.href;
}

/** Reading a real body takes a task, in which the browser would paint the page without it. */
function respond({ status, body }: Reply) {
  const text = JSON.stringify(body);
  return Object.assign(new Response(text, { status }), {
    text: () => Promise.resolve(text),
    json: () => Promise.resolve(body),
  });
}

function keepPeople(people: Person[]) {
  for (const person of people) queryClient.setQueryData(personKey(person.id), person);
}

/** The call that headstart.go made while the scripts were loading. Its reply is undefined if it failed. */
declare global {
  var headStart: { body: string; reply: Promise<Response | undefined> } | undefined;
}

/** One that was guessed wrong is waited for too, since the cookie that it sets must not come last. */
async function takeHeadStart(request: Request) {
  const early = globalThis.headStart;
  globalThis.headStart = undefined;
  const reply = await early?.reply;
  return reply && early?.body === (await request.clone().text()) ? reply : undefined;
}

/** The server sends a page's first replies with it. Each answers one call, until the page settles or changes data. */
export function takeFirstReplies() {
  const block = document.getElementById("first-replies");
  const sent = JSON.parse(block?.textContent ?? "[]") as Reply[];
  // The document may outlast the sign-in, and the error reporter may record it.
  block?.remove();
  const replies = new Map<string, Reply>();
  for (const reply of sent) {
    const query = reply.status === 200 && { "/tenant": tenantQuery, "/me": meQuery }[reply.path];
    if (query) queryClient.setQueryData<unknown>([...query.queryKey], reply.body);
    else if (reply.path.startsWith("/people?limit=100&ids=")) keepPeople((reply.body as { items: Person[] }).items);
    else replies.set(keyOf(apiPrefix + reply.path), reply);
  }
  followLanguageOf(queryClient.getQueryData(meQuery.queryKey));

  // With no timer between a reply and its render, the first paint already has the data.
  notifyManager.setScheduler(queueMicrotask);

  const { send } = transport;
  let [underWay, turns] = [0, 0];
  const settle = () => {
    if (transport.send === send) return;
    transport.send = send;
    notifyManager.setScheduler(defaultScheduler);
    runWaiting();
  };
  const settleIfQuiet = () => {
    const turn = ++turns;
    setTimeout(() => whenIdle(() => turn === turns && underWay === 0 && settle()), quiet);
  };
  transport.send = async (request) => {
    // Starting a flow changes nothing that a page has read.
    const startsFlow = request.url.endsWith("/auth/flows");
    if (request.method !== "GET" && !startsFlow) replies.clear();
    const key = keyOf(request.url);
    const reply = replies.get(key);
    replies.delete(key);
    underWay++;
    try {
      if (reply) return respond(reply);
      return (startsFlow && (await takeHeadStart(request))) || (await send(request));
    } finally {
      underWay--;
      settleIfQuiet();
    }
  };
  return function drawn() {
    requestAnimationFrame(settleIfQuiet);
    setTimeout(settle, patience);
  };
}

/** A user's own setting comes before this browser's. */
export function followLanguageOf(me?: Pick<Me, "language">) {
  if (me?.language === "en" || me?.language === "uk") languageChoice.set(me.language);
}
