import { createStore } from "../store";
import { languageChoice, languageFor } from "./language";
import type { Catalog, Language } from "./messages";

/** Each loads the Ukrainian of one `defineMessages` that has run, and has none yet. */
const missing = new Set<() => Promise<void>>();

const wanted = () => languageFor(languageChoice.get());

/** The build puts this in place of the Ukrainian texts. What it returns is filled when they are loaded. */
export function later(load: () => Promise<{ default: Catalog }>) {
  const texts: Catalog = {};
  const fill = async () => {
    Object.assign(texts, (await load()).default);
    missing.delete(fill);
  };
  missing.add(fill);
  return texts;
}

async function loadTexts() {
  while (missing.size > 0 && [wanted(), shownLanguage.get()].includes("uk")) {
    await Promise.all([...missing].map((fill) => fill()));
  }
}

/** The build adds this to each `import()`, so that nothing is drawn before its texts. */
export async function withTexts<T>(module: T) {
  await loadTexts();
  return module;
}

/** The reader's language, from when its texts have arrived. */
export const shownLanguage = createStore<Language>("en");

/** If the texts cannot be loaded, the page stays in the language that it has. */
export const showLanguage = () => loadTexts().then(() => shownLanguage.set(wanted()), reportError);
