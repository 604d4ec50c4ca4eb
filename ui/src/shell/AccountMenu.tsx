import { useNavigate } from "@tanstack/react-router";
import { ChevronsUpDown, LogOut, UserRound } from "lucide-react";
import { api } from "../api/client";
import { hasCode } from "../api/error";
import { useAction } from "../hooks/action";
import { useCan, useMe } from "../hooks/session";
import { useT } from "../i18n/language";
import { Avatar } from "../kit/Avatar";
import { Menu, MenuChoice, MenuItem, MenuSeparator } from "../kit/Menu";
import { useLanguageControl, useThemeControl } from "./Appearance";
import { consoleNav } from "./console";
import { messages } from "./messages";

/** Ends with a page load, so that nothing of the user's stays in memory. */
export async function signOut() {
  await api.POST("/auth/sign-out").catch((error: unknown) => {
    if (!hasCode(error, "unauthenticated")) throw error;
  });
  location.replace("/sign-in");
}

export function AccountMenu() {
  const [t, me, navigate, leave] = [useT(messages), useMe(), useNavigate(), useAction(signOut)];
  const [language, theme] = [useLanguageControl(), useThemeControl()];
  // Everyone has operations and documents of their own, but the sidebar lists these pages only for staff.
  const can = useCan();
  const own = consoleNav.filter(({ to, permission }) => !to.startsWith("/admin/") && !can(permission));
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
      <MenuItem icon={UserRound} onSelect={() => void navigate({ to: "/account" })}>
        {t("account")}
      </MenuItem>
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
