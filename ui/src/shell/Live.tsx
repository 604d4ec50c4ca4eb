import { useQueryClient } from "@tanstack/react-query";
import { useEffect } from "react";
import { meQuery, useMe } from "../hooks/session";
import { keepConnected } from "../realtime/socket";
import { appsOf } from "./apps";

/** Holds the realtime connection, and what apps do with it whatever the page. */
export function Live({ signedIn }: { signedIn: boolean }) {
  const cache = useQueryClient();
  useEffect(() => {
    if (signedIn) return keepConnected(() => void cache.invalidateQueries({ queryKey: meQuery.queryKey }));
  }, [cache, signedIn]);
  return appsOf(useMe()).map(({ name, background: Background }) => Background && <Background key={name} />);
}
