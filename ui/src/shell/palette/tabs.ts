import { useCan, useTenant } from "../../hooks/session";
import { useT } from "../../i18n/language";
import { messages as account } from "../../pages/account/messages";
import { messages as clients } from "../../pages/clients/messages";
import { messages as imports } from "../../pages/imports/messages";
import { messages as mail } from "../../pages/messages/messages";
import { messages as operations } from "../../pages/operations/messages";
import { messages as operator } from "../../pages/operator/messages";
import { messages as people } from "../../pages/people/messages";
import { messages as risk } from "../../pages/risk/messages";
import { messages as sales } from "../../pages/sales/messages";
import { messages as settings } from "../../pages/settings/messages";
import { messages as signatures } from "../../pages/signatures/messages";

/** The tabs that the user may open, by their page's path. e2e/screens.spec.ts fails if a page shows others. */
export function useTabs(): Record<string, { value: string; label: string }[] | undefined> {
  const [can, { platform }] = [useCan(), useTenant()];
  const tabs = <const Name extends string>(word: (name: Name) => string, ...names: (Name | false)[]) =>
    names.filter((name) => name !== false).map((value) => ({ value, label: word(value) }));
  const [tAccount, tClients, tOperations] = [useT(account), useT(clients), useT(operations)];
  const [tRisk, tSettings, tSignatures] = [useT(risk), useT(settings), useT(signatures)];
  const [tImports, tMail, tOperator] = [useT(imports), useT(mail), useT(operator)];
  const [tPeople, tSales] = [useT(people), useT(sales)];
  return {
    "/account": tabs((name) => tAccount(`tab.${name}`), "profile", "security", "devices", "apps"),
    "/admin/people": can("users.manage") ? tabs((name) => tPeople(name), "users", "invitations") : [],
    "/admin/risk": tabs((name) => tRisk(`tab.${name}`), "overview", "decisions", "incidents", "policy", "models"),
    "/operations": tabs(
      (name) => tOperations(`tab.${name}`),
      "history",
      "mandates",
      can("operations.read") && "report",
      can("operations.read") && can("operations.manage") && "settings",
    ),
    "/signatures": tabs(
      (name) => tSignatures(`tab.${name}`),
      "documents",
      "verify",
      can("signatures.configure") && "settings",
    ),
    "/admin/clients": tabs(
      (name) => tClients(name === "keys" ? "apiKeys" : name),
      "clients",
      can("keys.manage") && "keys",
      can("oauth.configure") && "tokens",
    ),
    "/admin/messages": tabs((name) => tMail(name), "gateways", "figures", "log", "caps"),
    "/admin/sales": tabs((name) => tSales(name), "overview", "accounts", "plans", "payments"),
    "/admin/imports": tabs((name) => tImports(name), "new", "history", "placeholders", "export"),
    "/admin/settings": tabs(
      (name) => tSettings(`tab.${name}`),
      "general",
      "brand",
      !platform && "domains",
      (can("privacy.keys") || (can("privacy.delete_workspace") && !platform)) && "data",
    ),
    "/operator/system": tabs((name) => tOperator(name), "backups", "jobs", "migrations", "clusters", "nodes"),
  };
}
