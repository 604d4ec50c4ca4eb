import { useNavigate } from "@tanstack/react-router";
import { ChevronsUpDown, LogOut } from "lucide-react";
import { useAction } from "../hooks/action";
import { useCan, useMe } from "../hooks/session";
import { useT } from "../i18n/language";
import { Avatar } from "../kit/Avatar";
import { Menu, MenuChoice, MenuItem, MenuSeparator } from "../kit/Menu";
import { useLanguageControl, useThemeControl } from "./Appearance";
import { messages } from "./messages";
import { accountNav, ownNav } from "./places";
import { signOut } from "./signOut";

export function AccountMenu() {
  const [t, me, navigate, leave] = [useT(messages), useMe(), useNavigate(), useAction(signOut)];
  const [language, theme] = [useLanguageControl(), useThemeControl()];
  const own = [accountNav, ...ownNav(useCan())];
  const trigger = (
    <button
      type="button"
      className="flex shrink-0 items-center gap-2.5 rounded-lg p-1.5 text-left hover:bg-subtle aria-expanded:bg-subtle"
    >
      <span className="sr-only">{t("accountMenu")}</span>
      <Avatar person={me} />
      <span className="min-w-0 grow max-lg:hidden">
        <span className="block truncate font-medium">{me.name}</span>
        <span className="block truncate text-xs text-muted">{me.email || me.username}</span>
      </span>
      <ChevronsUpDown className="text-muted max-lg:hidden" />
    </button>
  );
  return (
    <Menu trigger={trigger} className="w-54">
      {own.map(({ label, to, icon }) => (
        <MenuItem key={to} icon={icon} onSelect={() => void navigate({ to })}>
          {t(label)}
        </MenuItem>
      ))}
      <MenuSeparator />
      <MenuChoice {...theme} />
      <MenuSeparator />
      <MenuChoice {...language} />
      <MenuSeparator />
      <MenuItem icon={LogOut} onSelect={() => leave.mutate()}>
        {t("signOut")}
      </MenuItem>
    </Menu>
  );
}
