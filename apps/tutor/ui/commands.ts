import { api, unwrap, type Command, type CommandSearch } from "@oselia/ui";
import { Footprints, GraduationCap } from "lucide-react";
import { companionPath } from "./data";
import { messages } from "./messages";

const journeyTabs = { lessons: "lessons", progress: "progress", mine: "mine", bookmarked: "bookmarks" } as const;

export default async function commands({ q, signal, wording }: CommandSearch): Promise<Command[]> {
  if (!q) return [];
  const t = wording(messages);
  const { items } = await unwrap(api.GET("/tutor/companions", { params: { query: { q, limit: 8 } }, signal }));
  return [
    ...items.map(({ id, name, topic }) => ({ label: name, detail: topic, icon: GraduationCap, to: companionPath(id) })),
    ...Object.entries(journeyTabs).map(([tab, key]) => ({
      label: t(key),
      detail: t("journey"),
      icon: Footprints,
      to: `/tutor/journey?tab=${tab}`,
    })),
  ];
}
