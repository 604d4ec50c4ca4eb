import { defineMessages } from "@oselia/ui";

// The console finds the names with a dot by itself: for roles, plans and the audit log.
export const messages = defineMessages({
  en: {
    tickets: "Tickets",
    description: "Ask for help, and see what is still open.",
    subject: "What is wrong?",
    open: "Open a ticket",
    close: "Close",
    overdue: "Overdue",
    none: "No open tickets",
    "permission.read": "See tickets",
    "permission.write": "Open tickets",
    "permission.resolve": "Close tickets",
    "quota.open": "Open tickets",
    "audit.ticket.opened": "Ticket opened",
    "audit.ticket.closed": "Ticket closed",
    "audit.ticket.overdue": "Ticket became overdue",
  },
  uk: {
    tickets: "Звернення",
    description: "Просіть допомоги й дивіться, що ще не вирішено.",
    subject: "Що сталося?",
    open: "Створити звернення",
    close: "Закрити",
    overdue: "Прострочено",
    none: "Відкритих звернень немає",
    "permission.read": "Бачити звернення",
    "permission.write": "Створювати звернення",
    "permission.resolve": "Закривати звернення",
    "quota.open": "Відкриті звернення",
    "audit.ticket.opened": "Звернення створено",
    "audit.ticket.closed": "Звернення закрито",
    "audit.ticket.overdue": "Звернення прострочено",
  },
});
