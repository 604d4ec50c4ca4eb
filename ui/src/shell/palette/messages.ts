import { defineMessages } from "../../i18n/messages";

export const messages = defineMessages({
  en: {
    title: "Search and commands",
    placeholder: "Go to a page, find something, or run a command",
    results: "Results",
    pages: "Pages",
    actions: "Actions",
    found: { one: "{count} result", other: "{count} results" },
    partly: "Some results could not be loaded.",
    keys: "↑ ↓ to choose, Enter to open, Esc to close",
  },
  uk: {
    title: "Пошук і команди",
    placeholder: "Сторінка, назва, ім’я або команда",
    results: "Результати",
    pages: "Сторінки",
    actions: "Дії",
    found: {
      one: "{count} результат",
      few: "{count} результати",
      many: "{count} результатів",
      other: "{count} результату",
    },
    partly: "Частину результатів не вдалося завантажити.",
    keys: "↑ ↓ — вибрати, Enter — відкрити, Esc — закрити",
  },
});
