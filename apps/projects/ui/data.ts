import { api, unwrap, useCan, useChannel, useMe, useRefetch, type Schemas } from "@oselia/ui";
import { useQuery, useQueryClient } from "@tanstack/react-query";

export type ProjectSummary = Schemas["ProjectsProject"];
export type Project = Schemas["ProjectsDetail"];
export type Column = Schemas["ProjectsColumn"];
export type Label = Schemas["ProjectsLabel"];
export type Task = Schemas["ProjectsTask"];
type TaskChange = Schemas["ProjectsTaskChange"];
export type Status = Task["status"];
export type Priority = Task["priority"];

export const statuses = ["todo", "in_progress", "done"] as const;
export const priorities = ["urgent", "high", "medium", "low", "none"] as const;
export const projectStatuses = ["planned", "active", "on_hold", "completed"] as const;

export const limits = { name: 200, title: 400, text: 20_000, column: 100, label: 60 };

export const keys = {
  project: (id: string) => ["projects", "project", id],
  /** Whatever is inside one project. */
  content: (id: string, ...rest: unknown[]) => ["projects", "content", id, ...rest],
  /** Whatever spans projects. */
  overview: (...rest: unknown[]) => ["projects", "overview", ...rest],
};

export const taskPath = (task: Task) => ({ id: task.project_id, task: task.id });

/** Keeps the pages that span projects up to date. */
export function useLiveOverview() {
  const refetch = useRefetch(keys.overview(), 2000);
  useChannel("projects.overview", refetch, refetch);
}

/** An event fetches only the project. Its content is fetched again when its revision has risen. */
export function useProject(id: string) {
  const refetch = useRefetch(keys.project(id));
  useChannel(`projects.board:${id}`, refetch, refetch);
  return useQuery({
    queryKey: keys.project(id),
    queryFn: async ({ client }) => {
      const project = await unwrap(api.GET("/projects/{id}", { params: { path: { id } } }));
      const known = client.getQueryData<Project>(keys.project(id));
      if (known && known.revision !== project.revision) await client.invalidateQueries({ queryKey: keys.content(id) });
      return project;
    },
  });
}

/** Returns a function that waits for a change to a project, and then until the page shows it. */
export function useSaving(id: string) {
  const client = useQueryClient();
  return async <T>(call: Promise<{ data?: T }>) => {
    try {
      return await unwrap(call);
    } finally {
      // A refusal often means that the page was behind, too.
      await Promise.all([keys.project(id), keys.overview()].map((queryKey) => client.invalidateQueries({ queryKey })));
    }
  };
}

export function useChangeTask(projectId: string) {
  const saving = useSaving(projectId);
  return (task: Task, body: TaskChange) =>
    saving(api.PATCH("/projects/{id}/tasks/{task}", { params: { path: taskPath(task) }, body }));
}

export function useChangeProject(id: string) {
  const saving = useSaving(id);
  return (body: Schemas["ProjectsProjectChange"]) =>
    saving(api.PATCH("/projects/{id}", { params: { path: { id } }, body }));
}

/** Mirrors the server's rules, so that nothing is offered that it would refuse. */
export function useRights(project: ProjectSummary) {
  const [me, can] = [useMe(), useCan()];
  const write = !project.archived && can("projects.write");
  const manage = write && can("projects.manage");
  const remove = (task: Task) => manage || (write && task.created_by === me.id);
  return { write, manage, remove, change: (task: Task) => remove(task) || (write && task.assignee_id === me.id) };
}

/** The reader's date, some days from now, as the API writes dates. */
export function day(fromToday = 0) {
  const now = new Date();
  return new Date(Date.UTC(now.getFullYear(), now.getMonth(), now.getDate() + fromToday)).toISOString().slice(0, 10);
}
