import { useQuery } from "@tanstack/react-query";
import { Link, useLocation } from "@tanstack/react-router";
import { House } from "lucide-react";
import type { FunctionComponent } from "react";
import type { NavEntry } from "../app";
import { useCan, useMe } from "../hooks/session";
import { useLanguage, useT } from "../i18n/language";
import { translate } from "../i18n/messages";
import { cn } from "../kit/cn";
import { settled } from "../kit/onNeed";
import { concerns, entitlementsQuery } from "../pages/billing/data";
import { appsOf } from "./apps";
import { billingNav, consoleNav, referenceNav } from "./console";
import { messages } from "./messages";

interface Section {
  title?: string;
  entries: NavEntry[];
}

function useSections(): Section[] {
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
    ...(apps.length > 0 ? ofApps : [{ entries: [{ label: t("home"), to: "/", icon: House }] }]),
    { title: t("workspace"), entries: managing.map((entry) => ({ ...entry, label: t(entry.label) })) },
    { entries: [...(buys ? [billingNav] : []), referenceNav].map((entry) => ({ ...entry, label: t(entry.label) })) },
  ].filter(({ entries }) => entries.length > 0);
}

export function Navigation({ className, onNavigate }: { className?: string; onNavigate?: () => void }) {
  const [t, sections] = [useT(messages), useSections()];
  const path = useLocation({ select: (location) => location.pathname });
  const [current] = sections
    .flatMap(({ entries }) => entries)
    .filter(({ to }) => `${path}/`.startsWith(`${to}/`))
    .sort((a, b) => b.to.length - a.to.length);
  return (
    <nav aria-label={t("navigation")} className={cn("flex flex-col gap-5", className)}>
      {sections.map(({ title, entries }, index) => (
        <div key={index} className="last:mt-auto">
          {title && <p className="px-2.5 pb-1.5 text-xs font-medium text-muted">{title}</p>}
          <ul aria-label={title} className="flex flex-col gap-0.5">
            {entries.map((entry) => (
              <li key={entry.to}>
                <Link
                  to={entry.to}
                  activeOptions={{ exact: true, includeSearch: false }}
                  aria-current={entry === current ? "page" : undefined}
                  onClick={onNavigate}
                  className="flex h-8.5 items-center gap-2.5 rounded-lg px-2.5 font-medium text-muted hover:bg-subtle hover:text-ink aria-[current]:bg-brand-soft aria-[current]:text-brand-ink max-lg:h-10"
                >
                  <entry.icon />
                  <span className="grow truncate">{entry.label}</span>
                  {entry.badge && <Later what={entry.badge} />}
                </Link>
              </li>
            ))}
          </ul>
        </div>
      ))}
    </nav>
  );
}

/** A badge's calls wait for those of the first page. */
function Later({ what: Badge }: { what: FunctionComponent }) {
  return settled.useValue() && <Badge />;
}
