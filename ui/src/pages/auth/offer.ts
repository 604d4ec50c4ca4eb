import { queryOptions, useQuery } from "@tanstack/react-query";
import { api, unwrap } from "../../api/client";

export const offerQuery = queryOptions({
  queryKey: ["offer"],
  queryFn: () => unwrap(api.GET("/auth/offer")),
  staleTime: 30_000,
});

/** What the workspace's policy lets people do. It is undefined while it loads. */
export function useOffer() {
  return useQuery(offerQuery).data;
}
