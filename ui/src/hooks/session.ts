import { queryOptions, useSuspenseQuery, type QueryState } from "@tanstack/react-query";
import { createContext, use } from "react";
import { api, unwrap, type Schemas } from "../api/client";
import { hasCode } from "../api/error";
import { browserStorage } from "../storage";

export type Me = Schemas["AccountMe"];
export type Role = Me["role"];

export const tenantQuery = queryOptions({
  queryKey: ["tenant"],
  queryFn: () => unwrap(api.GET("/tenant")),
  staleTime: 30_000,
});

const signedInAt = "oselia.signedInAt";

/** Tells the tabs that are signed out to ask again when they are shown. */
export const noteSignIn = () => browserStorage.set(signedInAt, String(Date.now()));

/** With storage switched off, there is no telling. */
function mayHaveSignedIn(since: number) {
  const at = browserStorage.get(signedInAt);
  return at === undefined || Number(at) >= since;
}

/** The browser logs each refusal as an error, so a stranger is not asked about again for nothing. */
const worthAsking = ({ state }: { state: QueryState }) =>
  state.data !== undefined || !hasCode(state.error, "unauthenticated") || mayHaveSignedIn(state.errorUpdatedAt);

export const meQuery = queryOptions({
  queryKey: ["me"],
  queryFn: () => unwrap(api.GET("/me")),
  staleTime: 30_000,
  refetchOnWindowFocus: worthAsking,
  refetchOnReconnect: worthAsking,
});

export const SignedInAs = createContext<Me | undefined>(undefined);

/** The workspace that the page belongs to. */
export function useTenant() {
  return useSuspenseQuery(tenantQuery).data;
}

/** The signed-in user. Every app's page has one. */
export function useMe() {
  const me = use(SignedInAs);
  if (!me) throw new Error("useMe needs a page that requires signing in");
  return me;
}

/** Returns a test for a permission's full name, such as `can("users.invite")`. */
export function useCan() {
  const { permissions } = useMe();
  return (permission: string) => permissions.includes(permission);
}
