import { api, unwrap, useAction, useMe } from "@oselia/ui";
import { useQueryClient } from "@tanstack/react-query";
import { useNavigate } from "@tanstack/react-router";
import { keys, roomPath } from "./data";

/** Returns a function that waits for a change to a room, and then until the page shows it. */
export function useSaving() {
  const cache = useQueryClient();
  return async <T>(call: Promise<{ data?: T }>) => {
    try {
      return await unwrap(call);
    } finally {
      await cache.invalidateQueries({ queryKey: keys.rooms() });
    }
  };
}

export const memberRoute = "/chat/rooms/{id}/members/{user}";

export function useJoin(id: string) {
  const [me, saving] = [useMe(), useSaving()];
  return useAction(() => saving(api.PUT(memberRoute, { params: { path: { id, user: me.id } } })));
}

export function useOpenDirect() {
  const [navigate, saving] = [useNavigate(), useSaving()];
  return async (user_ids: string[]) => {
    const room = await saving(api.POST("/chat/direct", { body: { user_ids } }));
    await navigate({ to: roomPath(room.id) });
  };
}
