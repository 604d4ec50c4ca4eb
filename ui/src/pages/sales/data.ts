import { queryOptions, useQueryClient } from "@tanstack/react-query";
import { api, unwrap, type Schemas } from "../../api/client";
import { ApiError } from "../../api/error";
import { useT } from "../../i18n/language";
import { billingKey } from "../billing/data";
import { readScaled } from "../billing/money";
import { messages } from "./messages";

export type Catalog = Schemas["BillingCatalog"];
export type CatalogView = Schemas["BillingCatalogView"];

export const catalogQuery = queryOptions({
  queryKey: ["billing", "catalog"],
  queryFn: () => unwrap(api.GET("/billing/catalog")),
});

/** Returns the function that waits for a call, and then loads all of billing again, whatever came of it. */
export function useSaving() {
  const cache = useQueryClient();
  return <T>(call: Promise<T>) => call.finally(() => cache.invalidateQueries(billingKey));
}

/** Sizes are typed in gigabytes. */
export const decimalsFor = (quota: Schemas["BillingQuotaName"]) => (quota.bytes ? 9 : 0);

/** A field's number, scaled to a whole one, or undefined if it is empty. */
export function numberIn(value: (name: string) => string, field: string, decimals = 0) {
  if (!value(field).trim()) return undefined;
  const number = readScaled(value(field), decimals);
  if (Number.isNaN(number)) throw ApiError.at(field, decimals ? "not_an_amount" : "not_a_whole_number");
  return number;
}

export const asTyped = (number: number | undefined, decimals = 0) =>
  number === undefined ? "" : (number / 10 ** decimals).toFixed(decimals).replace(/\.0*$|(\.\d{2,}?)0+$/, "$1");

export const defined = <T>(entries: [string, T | undefined][]) =>
  Object.fromEntries(entries.filter((entry): entry is [string, T] => entry[1] !== undefined));

/** Returns the function that says in what a quota's limit is typed. */
export function useUnit() {
  const t = useT(messages);
  return ({ bytes, per }: Schemas["BillingQuotaName"]) =>
    [bytes && t("unit.bytes"), per && t(`unit.${per as "minute" | "day" | "month"}`)].filter(Boolean).join(", ") ||
    undefined;
}
