import { defineMessages } from "../i18n/messages";

export const liveMessages = defineMessages({
  en: {
    reconnecting: "Reconnecting. What you see may be out of date.",
    notifications: "Notifications",
    bellUnread: { one: "Notifications, {count} unread", other: "Notifications, {count} unread" },
    readAll: "Mark all as read",
    markRead: "Mark as read",
    markUnread: "Mark as unread",
    unread: "Unread",
    none: "Nothing yet",
    noneText: "Mentions, assignments and alerts appear here.",
    mail: "Email me what I miss",
  },
  uk: {
    reconnecting: "Відновлюємо з’єднання. Дані можуть бути застарілими.",
    notifications: "Сповіщення",
    bellUnread: {
      one: "Сповіщення, {count} непрочитане",
      few: "Сповіщення, {count} непрочитані",
      many: "Сповіщення, {count} непрочитаних",
      other: "Сповіщення, {count} непрочитаного",
    },
    readAll: "Прочитати всі",
    markRead: "Позначити прочитаним",
    markUnread: "Позначити непрочитаним",
    unread: "Непрочитане",
    none: "Поки що нічого",
    noneText: "Тут з’являтимуться згадки, призначення та попередження.",
    mail: "Надсилати пропущене поштою",
  },
});
