import { useQuery, useQueryClient, type QueryClient, type QueryKey } from "@tanstack/react-query";
import { useEffect, useEffectEvent } from "react";
import { api, unwrap } from "../api/client";
import { connected, listenToUser, subscribe, type Listener } from "./socket";

type OnEvent<T> = (data: T) => void;

function useListener<T>(
  listen: (channel: string, listener: Listener) => () => void,
  channel: string | undefined,
  onEvent: OnEvent<T>,
  onResync: () => void,
) {
  const event = useEffectEvent((data: unknown) => onEvent(data as T));
  const resync = useEffectEvent(onResync);
  useEffect(() => {
    if (channel) return listen(channel, { onEvent: (data) => event(data), onResync: () => resync() });
  }, [listen, channel]);
}

/**
 * Listens to a channel by its full name, such as `notes.feed`, or to one key's events, as in
 * `notes.feed:<id>`. `onResync` is called whenever some may have been missed: fetch again.
 */
export function useChannel<T>(channel: string | undefined, onEvent: OnEvent<T>, onResync: () => void) {
  useListener(subscribe, channel, onEvent, onResync);
}

/** Like `useChannel`, for the events that were sent `To` this user. */
export function useUserEvents<T>(channel: string | undefined, onEvent: OnEvent<T>, onResync: () => void) {
  useListener(listenToUser, channel, onEvent, onResync);
}

/** Whether events are arriving. */
export const useConnection = () => connected.useValue();

/** By key, the refetches under way, and whether each must be followed by another. */
const refetching = new Map<string, { again: boolean }>();

async function refetch(cache: QueryClient, queryKey: QueryKey, pause: number) {
  const name = JSON.stringify(queryKey);
  const running = refetching.get(name);
  if (running) return void (running.again = true);
  const run = { again: true };
  refetching.set(name, run);
  while (run.again) {
    // A reply that is on its way already may be from before the event.
    run.again = cache.isFetching({ queryKey }) > 0;
    await cache.invalidateQueries({ queryKey }, { cancelRefetch: false });
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
  refetching.delete(name);
}

/**
 * Returns a function that fetches the queries under a key again, for an event to call. However
 * often it is called, fetches are `pause` milliseconds apart, and one starts after the last call.
 */
export function useRefetch(queryKey: QueryKey, pause = 200) {
  const cache = useQueryClient();
  return () => void refetch(cache, queryKey, pause);
}

const onlineKey = ["realtime", "online"];
const nobody: ReadonlySet<string> = new Set();

/** The ids of the users who are online. */
export function useOnline() {
  const cache = useQueryClient();
  const online = useQuery({
    queryKey: onlineKey,
    queryFn: async (): Promise<ReadonlySet<string>> => new Set((await unwrap(api.GET("/realtime/online"))).user_ids),
    staleTime: Infinity,
  });
  const refetch = useRefetch(onlineKey);
  useChannel<{ online: string[]; offline: string[] }>(
    "realtime.presence",
    (change) => {
      // A reply that is on its way may be from before this change.
      if (cache.isFetching({ queryKey: onlineKey })) return refetch();
      const ids = new Set([...(cache.getQueryData<Set<string>>(onlineKey) ?? []), ...change.online]);
      change.offline.forEach((id) => ids.delete(id));
      cache.setQueryData(onlineKey, ids);
    },
    refetch,
  );
  return online.data ?? nobody;
}
