import { useQuery } from "@tanstack/react-query";
import { House } from "lucide-react";
import type { NavEntry } from "../app";
import { useCan, useMe } from "../hooks/session";
import { useLanguage, useT } from "../i18n/language";
import { translate } from "../i18n/messages";
import { concerns, entitlementsQuery } from "../pages/billing/data";
import { appsOf, landingOf } from "./apps";
import { messages } from "./messages";
import { billingNav, consoleNav, referenceNav } from "./places";

interface Section {
  title?: string;
  entries: NavEntry[];
}

/** The pages that the user may open, as the sidebar groups them. */
export function useSections(): Section[] {
  const [t, language, me, can] = [useT(messages), useLanguage(), useMe(), useCan()];
  const apps = appsOf(me);
  const ofApps = apps.map((app) => {
    const word = (key: string) => translate(app.messages, language, key) ?? key;
    return {
      title: apps.length > 1 && app.nav.length > 1 ? word(app.title) : undefined,
      entries: app.nav.map((entry) => ({ ...entry, label: word(entry.label) })),
    };
  });
  const managing = consoleNav.filter(({ permission }) => can(permission));
  const plans = useQuery(entitlementsQuery).data;
  const buys = concerns(plans?.me) || (can("billing.pay") && concerns(plans?.workspace));
  return [
    { entries: landingOf(me) ? [] : [{ label: t("home"), to: "/", icon: House }] },
    ...ofApps,
    { title: t("workspace"), entries: managing.map((entry) => ({ ...entry, label: t(entry.label) })) },
    { entries: [...(buys ? [billingNav] : []), referenceNav].map((entry) => ({ ...entry, label: t(entry.label) })) },
  ].filter(({ entries }) => entries.length > 0);
}
