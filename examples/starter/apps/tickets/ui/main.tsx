import { defineApp } from "@oselia/ui";
import { LifeBuoy } from "lucide-react";
import { messages } from "./messages";

export default defineApp({
  messages,
  title: "tickets",
  description: "description",
  icon: LifeBuoy,
  nav: [{ label: "tickets", to: "/tickets", icon: LifeBuoy }],
  routes: [{ path: "/", page: () => import("./TicketsPage"), data: ["/tickets"] }],
});
