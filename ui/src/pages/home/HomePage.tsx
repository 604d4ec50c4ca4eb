import { Link, Navigate } from "@tanstack/react-router";
import type { LucideIcon } from "lucide-react";
import { useCan, useMe, useTenant } from "../../hooks/session";
import { useLanguage, useT } from "../../i18n/language";
import { translate } from "../../i18n/messages";
import { Page, PageHeader } from "../../kit/Page";
import { appsOf, landingOf } from "../../shell/apps";
import { messages as shell } from "../../shell/messages";
import { accountNav, consoleNav, referenceNav } from "../../shell/places";
import { Checklist } from "./Checklist";
import { messages } from "./messages";

interface Tile {
  to: string;
  icon: LucideIcon;
  title: string;
  text: string;
}

export default function HomePage() {
  const [t, tShell, language] = [useT(messages), useT(shell), useLanguage()];
  const [me, can, { brand }] = [useMe(), useCan(), useTenant()];
  const landing = landingOf(me);
  if (landing) return <Navigate to={landing} replace />;

  const apps = appsOf(me).map(({ nav, icon, messages, title, description = "" }) => {
    const word = (key: string) => translate(messages, language, key) ?? key;
    return { to: nav[0]?.to ?? "/", icon, title: word(title), text: word(description) };
  });
  const pages = [...consoleNav.filter(({ permission }) => can(permission)), accountNav, referenceNav].map(
    ({ to, icon, label }) => ({ to, icon, title: tShell(label), text: tShell(`${label}.about`) }),
  );
  return (
    <Page width="narrow">
      <PageHeader
        title={t("welcome", { name: me.name })}
        description={me.checklist ? t("ready", { workspace: brand.name }) : t("noApps")}
      />
      {me.checklist && <Checklist />}
      {apps.length > 0 && <h2 className="-mb-2 text-[15px] font-semibold">{t("yourApps")}</h2>}
      <Tiles tiles={apps.length > 0 ? apps : pages} />
    </Page>
  );
}

function Tiles({ tiles }: { tiles: Tile[] }) {
  return (
    <ul className="grid gap-3 sm:grid-cols-2">
      {tiles.map(({ to, icon: Icon, title, text }) => (
        <li key={to}>
          <Link to={to} className="flex h-full gap-3.5 rounded-xl border p-4 shadow-xs hover:bg-canvas">
            <span className="grid size-9 shrink-0 place-items-center rounded-lg bg-brand-soft text-brand-ink">
              <Icon />
            </span>
            <span>
              <span className="block font-medium">{title}</span>
              <span className="text-muted">{text}</span>
            </span>
          </Link>
        </li>
      ))}
    </ul>
  );
}
