import type { AppRoute } from "../app";

/** The platform's pages that need no sign-in. */
export const publicRoutes: AppRoute[] = [
  { path: "/sign-in", page: () => import("../pages/auth/SignInPage"), data: ["/auth/offer"] },
  { path: "/sign-up", page: () => import("../pages/auth/SignUpPage"), data: ["/auth/offer"] },
  { path: "/recover", page: () => import("../pages/auth/RecoverPage") },
  { path: "/join", page: () => import("../pages/auth/JoinPage") },
  { path: "/auth/setup", page: () => import("../pages/auth/SetupPage") },
  { path: "/sign-out", page: () => import("../pages/clients/SignOutPage") },
  { path: "/auth/consent", page: () => import("../pages/clients/ConsentPage") },
  { path: "/auth/approve", page: () => import("../pages/operations/ApprovePage") },
  { path: "/auth/was-this-you", page: () => import("../pages/risk/WasThisYouPage") },
  { path: "/oauth/$", page: () => import("../pages/clients/ProblemPage") },
  { path: "/demo/inbox", page: () => import("../pages/messages/DemoInboxPage") },
  { path: "/pricing", page: () => import("../pages/billing/PricingPage"), data: ["/plans"] },
  { path: "/pricing/start", page: () => import("../pages/billing/StartPage") },
  { path: "/docs/api", page: () => import("../pages/reference/ReferencePage") },
];

export const consoleRoutes: AppRoute[] = [
  { path: "/", page: () => import("../pages/home/HomePage") },
  { path: "/account", page: () => import("../pages/account/AccountPage") },
  { path: "/billing", page: () => import("../pages/billing/BillingPage") },
  { path: "/operations", page: () => import("../pages/operations/OperationsPage") },
  { path: "/signatures", page: () => import("../pages/signatures/SignaturesPage") },
  { path: "/admin/sales", page: () => import("../pages/sales/SalesPage"), permission: "billing.sell" },
  { path: "/admin/people", page: () => import("../pages/people/PeoplePage"), permission: "users.invite" },
  { path: "/admin/people/$id", page: () => import("../pages/people/UserPage"), permission: "users.manage" },
  { path: "/admin/groups", page: () => import("../pages/team/GroupsPage"), permission: "groups.read" },
  { path: "/admin/roles", page: () => import("../pages/team/RolesPage"), permission: "roles.read" },
  { path: "/admin/messages", page: () => import("../pages/messages/MessagesPage"), permission: "messages.manage" },
  { path: "/admin/sign-in", page: () => import("../pages/policy/PolicyPage"), permission: "auth.configure" },
  { path: "/admin/risk", page: () => import("../pages/risk/RiskPage"), permission: "risk.read" },
  { path: "/admin/clients", page: () => import("../pages/clients/ClientsPage"), permission: "clients.manage" },
  { path: "/admin/clients/$id", page: () => import("../pages/clients/ClientPage"), permission: "clients.manage" },
  { path: "/admin/webhooks", page: () => import("../pages/webhooks/WebhooksPage"), permission: "webhooks.manage" },
  { path: "/admin/webhooks/$id", page: () => import("../pages/webhooks/WebhookPage"), permission: "webhooks.manage" },
  { path: "/admin/imports", page: () => import("../pages/imports/ImportsPage"), permission: "imports.manage" },
  { path: "/admin/imports/$id", page: () => import("../pages/imports/ImportPage"), permission: "imports.manage" },
  { path: "/admin/audit", page: () => import("../pages/audit/AuditPage"), permission: "audit.read" },
  { path: "/admin/settings", page: () => import("../pages/settings/SettingsPage"), permission: "settings.manage" },
];
