import { queryOptions } from "@tanstack/react-query";
import { api, unwrap, type Schemas } from "../../api/client";
import { queryClient } from "../../api/queryClient";
import { useCan } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useFormat, useLanguage } from "../../i18n/language";

export type Decision = Schemas["RiskDecision"];
type Outcomes = Schemas["RiskOutcomes"];
export type Model = Schemas["RiskModel"];

export const levels = ["low", "medium", "high"] as const;
export const outcomes = ["allow", "factor", "strong", "deny"] as const;

export const total = (counts: Outcomes) => counts.allow + counts.factor + counts.strong + counts.deny;

export const isLoopback = (address: string) => /^(127\.|::1$)/.test(address);

export const policyQuery = queryOptions({
  queryKey: ["risk", "policy"],
  queryFn: () => unwrap(api.GET("/risk/policy")),
});

export const figuresQuery = (days: number) =>
  queryOptions({
    queryKey: ["risk", "figures", days],
    queryFn: () => unwrap(api.GET("/risk/figures", { params: { query: { days } } })),
  });

export const refreshRisk = () => queryClient.invalidateQueries({ queryKey: ["risk"] });

export const changeSettings = (body: Schemas["RiskSettingsChange"]) =>
  api.PATCH("/risk/policy", { body }).then(refreshRisk);

export const useMayManage = () => useCan()("risk.manage");

/** The tab, what is open over it, and the filters that other tabs lead to. */
export const usePlace = () =>
  useSearchState({
    tab: ["overview", "decisions", "incidents", "policy", "models"],
    decision: "",
    incident: "",
    model: "",
    user: "",
    differing: "",
  });

export function useFigures() {
  const [format, regions] = [useFormat(), new Intl.DisplayNames(useLanguage(), { type: "region" })];
  const country = (code = "") => (/^[A-Z]{2}$/.test(code) ? (regions.of(code) ?? code) : code);
  return {
    country,
    place: (place: { city?: string; country?: string }) =>
      [place.city, country(place.country)].filter(Boolean).join(", "),
    percent: (share: number) => format.number(share, { style: "percent", maximumFractionDigits: 1 }),
    fraction: (value: number) => format.number(value, { minimumFractionDigits: 3, maximumFractionDigits: 3 }),
    weight: (value: number) =>
      format.number(value, { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "exceptZero" }),
  };
}
