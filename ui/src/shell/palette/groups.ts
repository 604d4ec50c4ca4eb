import { useQueries } from "@tanstack/react-query";
import { Languages, LogOut, UserRound } from "lucide-react";
import { useEffect, useState } from "react";
import { api, unwrap } from "../../api/client";
import type { Command, CommandSearch } from "../../app";
import { useAction } from "../../hooks/action";
import { useCan, useMe } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useLanguage, useT } from "../../i18n/language";
import { translate } from "../../i18n/messages";
import { useLanguageControl, useThemeControl } from "../Appearance";
import { appsOf } from "../apps";
import { messages as shell } from "../messages";
import { accountNav, ownNav } from "../places";
import { useSections } from "../sections";
import { signOut } from "../signOut";
import { matching } from "./matching";
import { messages } from "./messages";
import { useTabs } from "./tabs";

const foundPerGroup = 8;
const typingPauseMs = 150;

function usePages(withTabs: boolean): Command[] {
  const [tShell, can, sections, tabs] = [useT(shell), useCan(), useSections(), useTabs()];
  const language = useLanguage();
  const place = (to: string) => ({ to, keywords: translate(messages, language, to) });
  const own = [accountNav, ...ownNav(can)].map((entry) => ({ ...entry, label: tShell(entry.label) }));
  return [...sections, { title: undefined, entries: own }].flatMap(({ title, entries }) =>
    entries.flatMap(({ label, to, icon }) => [
      { label, detail: title, icon, ...place(to) },
      ...((withTabs && tabs[to]) || []).map((tab) => ({
        label: tab.label,
        detail: label,
        icon,
        ...place(`${to}?tab=${tab.value}`),
      })),
    ]),
  );
}

function useActions(): (Command & { keywords?: string })[] {
  const t = useT(messages);
  const [tShell, theme, language, leave] = [useT(shell), useThemeControl(), useLanguageControl(), useAction(signOut)];
  return [
    ...theme.options
      .filter(({ value }) => value !== theme.value)
      .map(({ value, label, icon }) => ({ label, detail: theme.label, icon, run: () => theme.onChange(value) })),
    ...language.options
      .filter(({ value }) => value !== language.value)
      .map(({ value, label }) => ({
        label,
        detail: language.label,
        icon: Languages,
        run: () => language.onChange(value),
      })),
    { label: tShell("signOut"), keywords: t("signOut"), icon: LogOut, run: () => leave.mutate() },
  ];
}

async function findUsers(q: string, signal: AbortSignal): Promise<Command[]> {
  if (!q) return [];
  const { items } = await unwrap(api.GET("/users", { params: { query: { q, limit: foundPerGroup } }, signal }));
  return items.map(({ id, name, email, username }) => ({
    label: name,
    detail: email || username,
    icon: UserRound,
    to: `/admin/people/${id}`,
  }));
}

/** What the server and the apps have for the typed words. One that fails leaves the others. */
function useFound(typed: string) {
  const [tCommon, language, me, can] = [useT(common), useLanguage(), useMe(), useCan()];
  const [q, setQ] = useState(typed);
  useEffect(() => {
    const timer = setTimeout(() => setQ(typed), typingPauseMs);
    return () => clearTimeout(timer);
  }, [typed]);

  const wording: CommandSearch["wording"] =
    (messages) =>
    (key, ...[values]) =>
      translate(messages, language, key, values) ?? key;
  const sources = appsOf(me).flatMap(({ name, title, messages, commands }) => {
    if (!commands) return [];
    const find = async (q: string, signal: AbortSignal) => (await commands()).default({ q, signal, can, wording });
    return [{ name, title: translate(messages, language, title) ?? title, find }];
  });
  if (can("users.manage")) sources.push({ name: "people", title: tCommon("people"), find: findUsers });
  const results = useQueries({
    queries: sources.map(({ name, find }) => ({
      queryKey: ["commands", name, language, q],
      queryFn: ({ signal }: { signal: AbortSignal }) => find(q, signal),
      gcTime: 0,
      retry: false,
    })),
  });
  // The last answers stand until the next have all come, so that the list does not jump at each letter.
  const pending = q !== typed || results.some(({ isPending }) => isPending);
  const [answers, setAnswers] = useState<(Command[] | undefined)[]>([]);
  if (!pending && results.some(({ data }, index) => data !== answers[index]))
    setAnswers(results.map(({ data }) => data));
  return {
    groups: sources.map(({ title }, index) => ({
      title,
      commands: matching(answers[index] ?? [], typed).slice(0, foundPerGroup),
    })),
    pending,
    failed: results.some(({ isError }) => isError),
  };
}

export function useGroups(typed: string) {
  const [t, pages, actions, found] = [useT(messages), usePages(typed !== ""), useActions(), useFound(typed)];
  const groups = [
    { title: t("pages"), commands: matching(pages, typed) },
    { title: t("actions"), commands: matching(actions, typed) },
    ...found.groups,
  ];
  return { ...found, groups: groups.filter(({ commands }) => commands.length > 0) };
}
