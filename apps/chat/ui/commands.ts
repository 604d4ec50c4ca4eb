import { api, unwrap, type Command, type CommandSearch } from "@oselia/ui";
import { Compass, Hash, Lock, MessageSquare, Search, ShieldCheck } from "lucide-react";
import { roomPath } from "./data";
import { messages } from "./messages";

export default async function commands({ q, signal, can, wording }: CommandSearch): Promise<Command[]> {
  if (!q) return [];
  const [t, search] = [wording(messages), { params: { query: { q, limit: 8 } }, signal }];
  const [rooms, people] = await Promise.all([
    unwrap(api.GET("/chat/rooms", search)),
    unwrap(api.GET("/people", search)),
  ]);
  return [
    ...rooms.items
      .filter(({ kind }) => kind !== "direct")
      .map(({ id, name, kind }) => ({ label: name, icon: kind === "private" ? Lock : Hash, to: roomPath(id) })),
    ...people.items
      .filter(({ active }) => active)
      .map(({ id, name }) => ({
        label: name,
        detail: t("directConversation"),
        icon: MessageSquare,
        run: async (open: (to: string) => unknown) =>
          open(roomPath((await unwrap(api.POST("/chat/direct", { body: { user_ids: [id] } }))).id)),
      })),
    { label: t("browse"), icon: Compass, to: "/chat/rooms" },
    ...(can("chat.moderate") ? [{ label: t("moderation"), icon: ShieldCheck, to: "/chat/moderation" }] : []),
    { label: t("searchMessages"), detail: q, icon: Search, to: `/chat/search?q=${encodeURIComponent(q)}` },
  ];
}
