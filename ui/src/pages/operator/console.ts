import { Building2, Gauge, Inbox, ServerCog } from "lucide-react";
import { defineApp } from "../../app";
import { names } from "./names";

/** The server has it on in the platform tenant alone. */
export const operatorConsole = defineApp({
  messages: names,
  title: "title",
  icon: ServerCog,
  nav: [
    { label: "overview", to: "/operator", icon: Gauge, permission: "operator.read" },
    { label: "tenants", to: "/operator/tenants", icon: Building2, permission: "operator.read" },
    { label: "system", to: "/operator/system", icon: ServerCog, permission: "operator.read" },
    { label: "inbox", to: "/operator/inbox", icon: Inbox, permission: "operator.inbox" },
  ],
  commands: () => import("./commands"),
  routes: [
    { path: "/", page: () => import("./OverviewPage"), permission: "operator.read" },
    { path: "tenants", page: () => import("./TenantsPage"), permission: "operator.read" },
    { path: "tenants/$id", page: () => import("./TenantPage"), permission: "operator.read" },
    { path: "system", page: () => import("./SystemPage"), permission: "operator.read" },
    { path: "inbox", page: () => import("./InboxPage"), permission: "operator.inbox" },
  ],
});
