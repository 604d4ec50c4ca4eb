import { createContext, use, useMemo } from "react";
import { createPreference } from "../preference";
import { createFormat } from "./format";
import { translate, type Catalog, type Language, type Messages, type Translate } from "./messages";

/** Empty follows the browser, as it does in a user's `language`. */
export const languageChoice = createPreference("oselia.language", ["", "en", "uk"]);

/** Overrides the choice: the widget speaks the language of the page that it is on, and the shell waits for texts. */
export const FixedLanguage = createContext<Language | undefined>(undefined);

/** The zone that the user has chosen. Empty follows the browser. */
export const TimeZone = createContext("");

const primary = (locale: string) => locale.split("-")[0];

const spoken = (locales: readonly string[]) => locales.map(primary).find((tag) => tag === "en" || tag === "uk");

/** What an OpenID Connect client asked for, which holds until the next page load. */
const asked = spoken(new URLSearchParams(location.search).getAll("ui_locales"));

export const languageFor = (chosen: Language | "") => chosen || (asked ?? spoken(navigator.languages) ?? "en");

export function useLanguage(): Language {
  const [fixed, chosen] = [use(FixedLanguage), languageChoice.useValue()];
  return fixed ?? languageFor(chosen);
}

/** Returns the function that words `messages` in the reader's language. */
export function useT<C extends Catalog>(messages: Messages<C>): Translate<C> {
  const language = useLanguage();
  return useMemo<Translate<C>>(
    () =>
      (key, ...[values]) =>
        translate(messages, language, key, values) ?? key,
    [messages, language],
  );
}

/** Formats dates and numbers in the reader's language, their time zone and their region's manner. */
export function useFormat() {
  const [language, zone] = [useLanguage(), use(TimeZone)];
  const locale = navigator.languages.find((tag) => primary(tag) === language && /^\w\w-[A-Z]{2}$/.test(tag));
  return formatFor(locale ?? language, zone);
}

/** They are slow to make, and each row of a list asks for one. */
const formats = new Map<string, ReturnType<typeof createFormat>>();

function formatFor(locale: string, zone: string) {
  const key = `${locale} ${zone}`;
  const format = formats.get(key) ?? createFormat(locale, zone);
  formats.set(key, format);
  return format;
}
