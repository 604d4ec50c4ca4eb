import { queryOptions } from "@tanstack/react-query";
import { api, unwrap, type Schemas } from "../../api/client";
import { tabStorage } from "../../storage";

export type Payer = "workspace" | "me";
export type Interval = "month" | "year";
export type Plan = Schemas["BillingPlan"];
export type Pricing = Schemas["BillingPricing"];
export type Names = Schemas["BillingNames"];
export type Account = Schemas["BillingAccount"];
export type Overview = Schemas["BillingOverview"];
export type Entitlements = Schemas["BillingEntitlements"];

export const billingKey = { queryKey: ["billing"] };

export const entitlementsQuery = queryOptions({
  queryKey: ["billing", "entitlements"],
  queryFn: () => unwrap(api.GET("/billing/entitlements")),
});

export const pricingQuery = queryOptions({
  queryKey: ["billing", "pricing"],
  queryFn: () => unwrap(api.GET("/plans")),
});

export const overviewQuery = (payer: Payer) =>
  queryOptions({ queryKey: ["billing", "overview", payer], queryFn: () => unwrap(api.GET(`/billing/${payer}`)) });

/** Whether there is anything to show a payer. */
export const concerns = (entitlements?: Entitlements) => Boolean(entitlements?.on_sale || entitlements?.plan);

/** Empty for a free plan. One that charges only for use is monthly. */
export function intervalsOf(plan: Plan): Interval[] {
  const sold = (["month", "year"] as const).filter((interval) => plan.price?.[interval] ?? plan.seat_price?.[interval]);
  return sold.length === 0 && Object.keys(plan.metered ?? {}).length > 0 ? ["month"] : sold;
}

/** The wanted interval if the plan is sold by it, and else its own. */
export const intervalFor = (plan: Plan, wanted: Interval) =>
  intervalsOf(plan).includes(wanted) ? wanted : intervalsOf(plan)[0];

const interruptedKey = "oselia.interrupted";

/** The page at which a limit was met, kept across the visit to the provider. */
export const interrupted = {
  get: () => tabStorage.get<string>(interruptedKey),
  set: (path: string) => tabStorage.set(interruptedKey, path),
  clear: () => tabStorage.set(interruptedKey),
};
