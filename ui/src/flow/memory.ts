import { tabStorage } from "../storage";

// A flow outlasts a reload, and a visit to a provider, in this tab's storage. Its id is never in a URL.

export interface Remembered {
  id: string;
  /** What the flow was started with. A flow that was started otherwise is not resumed. */
  about: string;
}

export const recall = (name: string) => tabStorage.get<Remembered>(`oselia.flow.${name}`);
export const remember = (name: string, flow?: Remembered) => tabStorage.set(`oselia.flow.${name}`, flow);

/** The flow that last left for a provider. Its `about` is its kind. */
const away = "away";

export const rememberLeaving = (id: string, kind: string) => remember(away, { id, about: kind });

let [, callback] = /^#oselia_callback=([^&]*)/.exec(location.hash) ?? [];
if (callback !== undefined) history.replaceState(history.state, "", location.pathname + location.search);

/** The kind of flow that a provider has sent the browser back to, until that flow takes its answer. */
export const returningKind = () => (callback ? recall(away)?.about : undefined);

export function takeCallback(kind: string) {
  const [flow, value] = [recall(away), callback];
  if (!value || flow?.about !== kind) return undefined;
  callback = undefined;
  remember(away);
  return { id: flow.id, callback: new URLSearchParams(`value=${value}`).get("value") ?? "" };
}
