import { queryOptions, useQueryClient } from "@tanstack/react-query";
import { api, unwrap, type Schemas } from "../../api/client";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { toast } from "../../kit/Toast";
import { offerQuery } from "../auth/offer";

export type Policy = Schemas["AuthPolicy"];
export type PolicyChange = Schemas["AuthPolicyChange"];

export const policyQuery = queryOptions({
  queryKey: ["policy"],
  queryFn: () => unwrap(api.GET("/auth/policy")),
  gcTime: 0,
});

export function useSave() {
  const [t, cache] = [useT(common), useQueryClient()];
  return async (body: PolicyChange) => {
    cache.setQueryData(policyQuery.queryKey, await unwrap(api.PATCH("/auth/policy", { body })));
    void cache.invalidateQueries({ queryKey: offerQuery.queryKey });
    toast.success(t("saved"));
  };
}

/** Reads a list as people type or paste one. */
export const splitList = (text: string) => text.split(/[\s,;]+/).filter(Boolean);
