import { api, unwrap, type Command, type CommandSearch } from "@oselia/ui";
import { CircleCheckBig, SquareKanban } from "lucide-react";
import { messages } from "./messages";

export default async function commands({ q, signal, wording }: CommandSearch): Promise<Command[]> {
  if (!q) return [];
  const [t, search] = [wording(messages), { params: { query: { q, limit: 8 } }, signal }];
  const [projects, tasks] = await Promise.all([
    unwrap(api.GET("/projects", search)),
    unwrap(api.GET("/projects/my-tasks", search)),
  ]);
  return [
    ...projects.items.map(({ id, name }) => ({ label: name, icon: SquareKanban, to: `/projects/${id}` })),
    ...tasks.items.map(({ id, project_id, title }) => ({
      label: title,
      detail: t("myTasks"),
      icon: CircleCheckBig,
      to: `/projects/${project_id}/tasks/${id}`,
    })),
  ];
}
