import {
  BadgeCheck,
  Blocks,
  BookOpen,
  ChartNoAxesCombined,
  CreditCard,
  FilePenLine,
  HandCoins,
  Mail,
  Radar,
  ScrollText,
  Settings,
  ShieldCheck,
  UserRound,
  Users,
  UsersRound,
  Webhook,
  Import,
} from "lucide-react";
import type { NavEntry } from "../app";

export const consoleNav = [
  { label: "people", to: "/admin/people", icon: Users, permission: "users.invite" },
  { label: "groups", to: "/admin/groups", icon: UsersRound, permission: "groups.read" },
  { label: "roles", to: "/admin/roles", icon: BadgeCheck, permission: "roles.read" },
  { label: "signInPolicy", to: "/admin/sign-in", icon: ShieldCheck, permission: "auth.configure" },
  { label: "risk", to: "/admin/risk", icon: Radar, permission: "risk.read" },
  { label: "operations", to: "/operations", icon: HandCoins, permission: "operations.read" },
  { label: "signatures", to: "/signatures", icon: FilePenLine, permission: "signatures.request" },
  { label: "clients", to: "/admin/clients", icon: Blocks, permission: "clients.manage" },
  { label: "messages", to: "/admin/messages", icon: Mail, permission: "messages.manage" },
  { label: "sales", to: "/admin/sales", icon: ChartNoAxesCombined, permission: "billing.sell" },
  { label: "webhooks", to: "/admin/webhooks", icon: Webhook, permission: "webhooks.manage" },
  { label: "imports", to: "/admin/imports", icon: Import, permission: "imports.manage" },
  { label: "audit", to: "/admin/audit", icon: ScrollText, permission: "audit.read" },
  { label: "settings", to: "/admin/settings", icon: Settings, permission: "settings.manage" },
] as const satisfies NavEntry[];

/** Shown to those who have a plan, or could buy one. */
export const billingNav = { label: "billing", to: "/billing", icon: CreditCard } as const satisfies NavEntry;

export const referenceNav = { label: "reference", to: "/docs/api", icon: BookOpen } as const satisfies NavEntry;

export const accountNav = { label: "account", to: "/account", icon: UserRound } as const satisfies NavEntry;

/** Everyone has operations and documents of their own, but the sidebar lists these pages only for staff. */
export const ownNav = (can: (permission: string) => boolean) =>
  consoleNav.filter(({ to, permission }) => !to.startsWith("/admin/") && !can(permission));
