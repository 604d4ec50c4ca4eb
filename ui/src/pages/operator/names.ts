import { defineMessages } from "../../i18n/messages";

export const names = defineMessages({
  en: { title: "Operator", overview: "Overview", tenants: "Tenants", system: "System", inbox: "Local inbox" },
  uk: { title: "Оператор", overview: "Огляд", tenants: "Орендарі", system: "Система", inbox: "Локальна скринька" },
});
