import { defineApp } from "@oselia/ui";
import { Footprints, GraduationCap, LibraryBig, Presentation, SlidersHorizontal } from "lucide-react";
import { messages } from "./messages";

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
  routes: [
    { path: "/", page: () => import("./HomePage") },
    { path: "/companions", page: () => import("./LibraryPage") },
    { path: "/companions/$id", page: () => import("./CompanionPage") },
    { path: "/call/$id", page: () => import("./lesson/CallPage") },
    { path: "/journey", page: () => import("./JourneyPage") },
    { path: "/journey/$id", page: () => import("./LessonPage") },
    { path: "/classes", page: () => import("./ClassesPage"), permission: "tutor.teach" },
    { path: "/settings", page: () => import("./settings/SettingsPage"), permission: "tutor.configure" },
  ],
});
