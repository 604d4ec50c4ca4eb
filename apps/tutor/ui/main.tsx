import { defineApp } from "@oselia/ui";
import { Footprints, GraduationCap, LibraryBig, Presentation, SlidersHorizontal } from "lucide-react";
import { messages } from "./messages";

const status = "/tutor/status";

export default defineApp({
  messages,
  title: "tutor",
  description: "appDescription",
  icon: GraduationCap,
  nav: [
    { label: "learn", to: "/tutor", icon: GraduationCap },
    { label: "companions", to: "/tutor/companions", icon: LibraryBig },
    { label: "journey", to: "/tutor/journey", icon: Footprints },
    { label: "classes", to: "/tutor/classes", icon: Presentation, permission: "tutor.teach" },
    { label: "settings", to: "/tutor/settings", icon: SlidersHorizontal, permission: "tutor.configure" },
  ],
  commands: () => import("./commands"),
  routes: [
    {
      path: "/",
      page: () => import("./HomePage"),
      data: [
        status,
        "/tutor/companions?shelf=assigned&limit=12",
        "/tutor/companions?sort=-lessons&limit=3",
        "/tutor/companions?limit=6",
        "/tutor/sessions?limit=3",
      ],
    },
    { path: "/companions", page: () => import("./LibraryPage"), data: [status, "/tutor/companions?sort=-created_at"] },
    {
      path: "/companions/$id",
      page: () => import("./CompanionPage"),
      data: [status, "/tutor/companions/$id", "/tutor/companions/$id/materials"],
    },
    { path: "/call/$id", page: () => import("./lesson/CallPage") },
    { path: "/journey", page: () => import("./JourneyPage"), data: ["/tutor/journey", "/tutor/sessions?limit=20"] },
    { path: "/journey/$id", page: () => import("./LessonPage"), data: ["/tutor/sessions/$id"] },
    { path: "/classes", page: () => import("./ClassesPage"), permission: "tutor.teach" },
    { path: "/settings", page: () => import("./settings/SettingsPage"), permission: "tutor.configure" },
  ],
});
