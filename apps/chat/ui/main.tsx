import { defineApp } from "@oselia/ui";
import { MessagesSquare } from "lucide-react";
import { Background, UnreadBadge } from "./Background";
import { messages } from "./messages";

export default defineApp({
  messages,
  title: "chat",
  description: "appDescription",
  icon: MessagesSquare,
  nav: [{ label: "chat", to: "/chat", icon: MessagesSquare, badge: UnreadBadge }],
  background: Background,
  routes: [
    { path: "/", page: () => import("./HomePage") },
    { path: "/rooms", page: () => import("./BrowsePage") },
    { path: "/rooms/$id", page: () => import("./room/RoomPage") },
    { path: "/search", page: () => import("./SearchPage") },
    { path: "/moderation", page: () => import("./ModerationPage"), permission: "chat.moderate" },
  ],
});
