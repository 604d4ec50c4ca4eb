import { defineApp } from "@oselia/ui";
import { ChartColumn, CircleCheckBig, SquareKanban } from "lucide-react";
import { messages } from "./messages";

const taskPanel = () => import("./task/TaskPanel");

export default defineApp({
  messages,
  title: "projects",
  description: "appDescription",
  icon: SquareKanban,
  nav: [
    { label: "projects", to: "/projects", icon: SquareKanban },
    { label: "myTasks", to: "/projects/my-tasks", icon: CircleCheckBig },
    { label: "dashboard", to: "/projects/dashboard", icon: ChartColumn },
  ],
  commands: () => import("./commands"),
  routes: [
    { path: "/", page: () => import("./ProjectsPage"), data: ["/projects?sort=-updated_at&archived=false&mine=false"] },
    { path: "/my-tasks", page: () => import("./MyTasksPage"), children: [{ path: "/$id/$task", page: taskPanel }] },
    { path: "/dashboard", page: () => import("./DashboardPage") },
    {
      path: "/$id",
      page: () => import("./ProjectPage"),
      data: ["/projects/$id", "/projects/$id/tasks?archived=false&sort=position&subtask=false&column_id={columns.id}"],
      children: [{ path: "/tasks/$task", page: taskPanel }],
    },
    { path: "/$id/settings", page: () => import("./settings/SettingsPage"), permission: "projects.manage" },
  ],
});
