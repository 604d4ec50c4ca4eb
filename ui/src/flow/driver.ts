import { unwrap, type api, type Schemas } from "../api/client";
import { ApiError, hasCode } from "../api/error";
import type { Language } from "../i18n/messages";
import { createStore } from "../store";
import { recall, remember, rememberLeaving, takeCallback } from "./memory";

export type Api = typeof api;
export type FlowStart = Schemas["AuthFlowStart"];
export type FlowReply = Schemas["AuthFlow"];
export type Step = Schemas["AuthStep"];
type Action = Schemas["AuthFlowAction"];
type Input = Schemas["AuthStepInput"];

export interface FlowOptions {
  api: Api;
  start: FlowStart;
  /** The id of a flow that someone else has begun, such as an approval. No other is ever started. */
  given?: string;
  language: Language;
  /** Who is expected, if that is known. */
  loginHint?: string;
  /** Where a provider sends the browser back to. A flow of the same kind must be drawn there. */
  returnTo: string;
  /** It is awaited, so the last step stays busy meanwhile. */
  onDone: (flow: FlowReply) => unknown;
}

interface FlowState {
  flow?: FlowReply;
  /** Why there is no flow, or what went wrong outside any step's form. */
  error?: unknown;
  /** The identifier to offer where one is asked for. */
  typed?: string;
}

export type Driver = ReturnType<typeof createDriver>;

const isLost = (error: unknown) => hasCode(error, "flow_not_found", "other_browser");

/** Follows one flow through the API: starts or resumes it, and starts over when it has expired. */
export function createDriver(current: () => FlowOptions) {
  const { api, start, loginHint, given } = current();
  const name = [given && "given", start.kind, start.factor, start.client_id].filter(Boolean).join(".");
  const about = JSON.stringify([start, loginHint, given]);
  const state = createStore<FlowState>({ typed: loginHint });
  const update = (change: FlowState) => state.set({ ...state.get(), ...change });

  const begin = () =>
    given ? read(given) : unwrap(api.POST("/auth/flows", { body: { ...start, language: current().language } }));
  const read = (id: string) => unwrap(api.GET("/auth/flows/{id}", { params: { path: { id } } }));
  const send = (id = "", body: Action) => unwrap(api.POST("/auth/flows/{id}", { params: { path: { id } }, body }));

  /** Any identifier may turn out to belong to a provider. */
  const mayLeave = (input: Input) => ({ ...input, return_to: current().returnTo });

  async function show(flow: FlowReply, error?: unknown) {
    remember(name, flow.status === "pending" && flow.id ? { id: flow.id, about } : undefined);
    // Recovery codes are given once, so the end waits until they have been saved.
    if (flow.status === "done" && !flow.recovery_codes?.length) await current().onDone(flow);
    else update({ flow, error });
  }

  async function resume(id: string) {
    return read(id).catch((error: unknown) => {
      if (error instanceof ApiError && error.status >= 400 && error.status < 429) return undefined;
      throw error;
    });
  }

  async function beginWithHint() {
    const flow = await begin();
    if (!loginHint || flow.step?.type !== "password" || flow.step.identifier) return flow;
    const input = mayLeave({ identifier: loginHint });
    // A hint that is refused is left in the field, to be corrected.
    return send(flow.id, { action: "switch", input }).catch(() => flow);
  }

  async function comeBack(id: string, callback: string) {
    const next = await send(id, { input: { callback } }).catch(async (error: unknown) => {
      await show((await resume(id)) ?? (await begin()), error);
    });
    if (next) await show(next);
  }

  async function load() {
    const [back, saved] = [takeCallback(start.kind), recall(name)];
    if (back) return comeBack(back.id, back.callback);
    const resumed = saved?.about === about ? await resume(saved.id) : undefined;
    await show(resumed?.status === "pending" ? resumed : await beginWithHint());
  }

  /** Ends the flow on the server too, so that what was proved in it is of no use to anyone. */
  function cancel() {
    const { flow } = state.get();
    remember(name);
    if (flow?.status === "pending") send(flow.id, { action: "cancel" }).catch(() => undefined);
  }

  async function recover(error: unknown, { id = "", step }: FlowReply, action: Action) {
    if (hasCode(error, "flow_moved_on")) return (await resume(id)) ?? begin();
    // The strict profile goes back to the password, and does not say which factor was wrong.
    if (hasCode(error, "invalid_credentials") && error.details.restart) {
      return void (await show(await read(id), new ApiError({ code: "one_is_wrong" })));
    }
    if (!isLost(error)) throw error;
    const fresh = await begin();
    // The flow expired while the page stood open. An answer that names its account holds for a new one.
    const holds = action.input?.identifier && !action.input.credential && fresh.step?.purpose === step?.purpose;
    await show(fresh, holds ? undefined : error);
    return holds ? send(fresh.id, action) : undefined;
  }

  function leave({ id = "", step }: FlowReply) {
    if (!step?.redirect_url || !/^https?:$/.test(new URL(step.redirect_url, location.href).protocol)) return;
    rememberLeaving(id, start.kind);
    location.assign(step.redirect_url);
  }

  async function act(action: Action) {
    const { flow, typed } = state.get();
    if (!flow) return;
    update({ error: undefined, typed: action.input?.identifier ?? typed });
    const next = await send(flow.id, action).catch((error: unknown) => recover(error, flow, action));
    if (!next) return;
    await show(next);
    leave(next);
  }

  const report = (error: unknown) => update({ error });
  let opened = false;

  return {
    api,
    kind: start.kind,
    given,
    state,
    cancel,
    report,
    open() {
      if (!opened) load().catch(report);
      opened = true;
    },
    retry() {
      report(undefined);
      load().catch(report);
    },
    async restart() {
      const { flow, typed } = state.get();
      const fresh = await begin();
      cancel();
      update({ typed: typed ?? flow?.step?.identifier });
      await show(fresh);
    },
    /** These throw a refusal, for the step to show. */
    complete: (input: Input) => act({ input: input.identifier ? mayLeave(input) : input }),
    resend: () => act({ action: "resend" }),
    visit: (provider: string) => act({ input: mayLeave({ provider }) }),
    visitBank: (bank: string) => act({ input: mayLeave({ bank }) }),
    switchTo: (input: Input) => act({ action: "switch", input: mayLeave(input) }),
    finish: (flow: FlowReply) => current().onDone(flow),
  };
}
