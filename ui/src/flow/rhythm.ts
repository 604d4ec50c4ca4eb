import { useEffect, useRef, useState } from "react";
import { browserStorage } from "../storage";

// Consent is one person's, in one browser. Nothing is measured without it, and what is sent is four medians.

const key = "oselia.rhythm";

const consenter = () => browserStorage.get(key) ?? null;

export const setConsenter = (identifier?: string) => browserStorage.set(key, identifier || undefined);

const median = (times: number[]) =>
  Math.min(60_000, Math.round(times.toSorted((a, b) => a - b)[times.length >> 1] ?? 0));

/** A longer pause, in milliseconds, ends a movement of the pointer. */
const strokeGap = 100;

function measure(input: HTMLInputElement) {
  const [holds, gaps, clicks, strokes]: [number[], number[], number[], number[]] = [[], [], [], []];
  const down = new Map<string, number>();
  let [typed, lastKey, pressed, strokeStart, lastMove] = [0, 0, 0, 0, 0];
  const stop = new AbortController();
  const on = <K extends keyof GlobalEventHandlersEventMap>(
    target: GlobalEventHandlers,
    type: K,
    note: (event: GlobalEventHandlersEventMap[K], at: number) => void,
  ) =>
    target.addEventListener(type, (event) => event.isTrusted && note(event, event.timeStamp), { signal: stop.signal });

  on(input, "keydown", (event, at) => {
    // Autofill and on-screen keyboards name no key.
    if (!event.code || event.key.length !== 1 || event.repeat) return;
    if (typed++) gaps.push(at - lastKey);
    down.set(event.code, (lastKey = at));
  });
  on(input, "keyup", ({ code }, at) => {
    const since = down.get(code);
    if (down.delete(code) && since) holds.push(at - since);
  });
  on(document, "pointerdown", (_, at) => (pressed = at));
  on(document, "pointerup", (_, at) => pressed && clicks.push(at - pressed));
  on(document, "pointermove", (_, at) => {
    if (at - lastMove > strokeGap) {
      if (lastMove > strokeStart) strokes.push(lastMove - strokeStart);
      strokeStart = at;
    }
    lastMove = at;
  });
  return {
    stop: () => stop.abort(),
    /** A password that was pasted, filled in or dictated has no rhythm. */
    read: () =>
      typed >= input.value.length
        ? { key_hold: median(holds), key_gap: median(gaps), click_hold: median(clicks), stroke: median(strokes) }
        : undefined,
  };
}

/** Times the typing in a password's input, for as long as the person with this identifier consents. */
export function useRhythm(input: { current: HTMLInputElement | null }, identifier: string | undefined) {
  const [who, setWho] = useState(consenter);
  const consents = Boolean(identifier) && who === identifier;
  const meter = useRef<ReturnType<typeof measure>>(undefined);
  useEffect(() => {
    meter.current = consents && input.current ? measure(input.current) : undefined;
    return meter.current?.stop;
  }, [consents, input]);
  return {
    consents,
    read: () => meter.current?.read(),
    consent: (given: boolean) => {
      setWho(given ? (identifier ?? null) : null);
      setConsenter(given ? identifier : undefined);
    },
  };
}
