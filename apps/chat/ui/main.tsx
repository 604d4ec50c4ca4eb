import { defineApp } from "@oselia/ui";
import { MessagesSquare } from "lucide-react";
import { Background, UnreadBadge } from "./Background";
import { messages } from "./messages";

const joined = "/chat/rooms?joined=true&limit=200";

export default defineApp({
  messages,
  title: "chat",
  description: "appDescription",
  icon: MessagesSquare,
  nav: [{ label: "chat", to: "/chat", icon: MessagesSquare, badge: UnreadBadge }],
  background: Background,
  commands: () => import("./commands"),
  routes: [
    { path: "/", page: () => import("./HomePage"), data: [joined] },
    { path: "/rooms", page: () => import("./BrowsePage") },
    {
      path: "/rooms/$id",
      page: () => import("./room/RoomPage"),
      data: [joined, "/chat/rooms/$id/messages?sort=-seq&limit=50&replies=false", "/realtime/online"],
    },
    { path: "/search", page: () => import("./SearchPage") },
    { path: "/moderation", page: () => import("./ModerationPage"), permission: "chat.moderate" },
  ],
});
