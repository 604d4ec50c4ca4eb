import { createRootRoute, createRoute, createRouter, lazyRouteComponent, type AnyRoute } from "@tanstack/react-router";
import { queryString } from "../api/client";
import type { AppRoute } from "../app";
import { Page } from "../kit/Page";
import { Loading } from "../kit/States";
import { apps } from "./apps";
import { consoleRoutes, publicRoutes } from "./console";
import { Crashed, Guard, NotFound } from "./Refused";
import { Root } from "./Root";
import { Workspace } from "./Workspace";

function mount(parent: AnyRoute, { path, page, permission, children = [] }: AppRoute): AnyRoute {
  const Content = lazyRouteComponent(page);
  const Guarded = () => (
    <Guard permission={permission}>
      <Content />
    </Guard>
  );
  Guarded.preload = Content.preload;
  const route = createRoute({ getParentRoute: () => parent, path, component: permission ? Guarded : Content });
  return route.addChildren(children.map((child) => mount(route, child)));
}

export function createShellRouter() {
  const root = createRootRoute({ component: Root });

  const workspace = createRoute({
    getParentRoute: () => root,
    id: "workspace",
    component: Workspace,
  });

  const appRoutes = apps.map(({ name, routes }) => {
    const app = createRoute({ getParentRoute: () => workspace, path: name, component: () => <Guard app={name} /> });
    return app.addChildren(routes.map((route) => mount(app, route)));
  });

  return createRouter({
    routeTree: root.addChildren([
      ...publicRoutes.map((route) => mount(root, route)),
      workspace.addChildren([
        ...consoleRoutes.map((route) => mount(workspace, route)),
        ...appRoutes,
        createRoute({ getParentRoute: () => workspace, path: "$", component: NotFound }),
      ]),
    ]),
    // The default reads values as JSON, which would turn a search for "1.0" into the number 1.
    parseSearch: (search) => Object.fromEntries(new URLSearchParams(search)),
    stringifySearch: (search) => queryString(search).replace(/^./, "?$&"),
    defaultPreload: "intent",
    defaultErrorComponent: Crashed,
    defaultNotFoundComponent: NotFound,
    defaultPendingComponent: () => (
      <Page>
        <Loading />
      </Page>
    ),
    scrollRestoration: true,
  });
}
