import { startTransition, useEffect, useState, type FunctionComponent } from "react";
import { createStore } from "../store";

/** What waits for the first page to draw its data. Undefined once all of it has run. */
let waiting: (() => void)[] | undefined = [];

/** Runs what has waited, each in a task of its own, so that input gets through. A hidden tab's timers are too slow. */
export function runWaiting() {
  const next = waiting?.shift();
  if (!next) return void (waiting = undefined);
  if (document.hidden) queueMicrotask(runWaiting);
  else setTimeout(runWaiting);
  next();
}

/** It also waits for a connection, since a browser may not fetch a script again once that has failed. */
export function whenSettled(run: () => void) {
  const whenOnline = () => (navigator.onLine ? run() : addEventListener("online", run, { once: true }));
  if (waiting) waiting.push(whenOnline);
  else whenOnline();
}

/** Whether the first page has drawn its data. What can wait, waits for this. */
export function useSettled() {
  const [settled, setSettled] = useState(!waiting);
  useEffect(() => whenSettled(() => startTransition(() => setSettled(true))), []);
  return settled;
}

/**
 * Keeps a component out of the way of the first page. It is loaded when it is first rendered, or else once that page
 * has settled, so that it is there even if the connection has gone by the time it is needed.
 */
export function onNeed<Props extends object>(
  load: () => Promise<FunctionComponent<Props>>,
  Meanwhile?: FunctionComponent<Props>,
) {
  const state = createStore<{ Loaded?: FunctionComponent<Props> }>({});
  const start = () => load().then((Loaded) => state.set({ Loaded }));
  whenSettled(() => void start().catch(() => undefined));
  return function OnNeed(props: Props) {
    const { Loaded } = state.useValue();
    useEffect(() => {
      if (!Loaded) start().catch(reportError);
    }, [Loaded]);
    const Shown = Loaded ?? Meanwhile;
    return Shown && <Shown {...props} />;
  };
}
