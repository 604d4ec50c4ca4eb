import type { App } from "../app";
import type { Me } from "../hooks/session";
import { operatorConsole } from "../pages/operator/console";

const entries = import.meta.glob<App>("../../../apps/*/ui/main.tsx", { eager: true, import: "default" });

/** Every app that was built in, named after its folder, and the operator's console. */
export const apps: (App & { name: string })[] = [
  ...Object.entries(entries).map(([path, app]) => ({ ...app, name: path.split("/").at(-3) ?? "" })),
  { ...operatorConsole, name: "operator" },
];

/** The apps that are on, in the server's order, each with the entries that the user may open. */
export function appsOf(me: Me) {
  return me.apps
    .flatMap((name) => apps.filter((app) => app.name === name))
    .map((app) => ({
      ...app,
      nav: app.nav.filter(({ permission }) => !permission || me.permissions.includes(permission)),
    }))
    .filter((app) => app.nav.length > 0);
}

/** Where the home page leads, unless it has something of its own. An operator's checklist is on their overview. */
export function landingOf(me: Me) {
  const [first] = appsOf(me);
  return me.checklist && first?.name !== "operator" ? undefined : first?.nav[0]?.to;
}
