import type { LucideIcon } from "lucide-react";
import type { FunctionComponent } from "react";
import type { Catalog, Messages, Translate } from "./i18n/messages";

export interface AppRoute {
  /** Relative to the parent, and at the top to `/<app>`. A `$name` segment is a parameter. */
  path: string;
  /** Imports the module whose default export is the page. */
  page: () => Promise<{ default: FunctionComponent }>;
  /**
   * The API paths that the page reads first, such as `/notes/$id`, with the query that it sends. The server then sends
   * their replies with the page, which saves a round trip. Name none whose reply holds a secret. A path with
   * `{columns.id}` is read for each of the first eight `columns` in the other replies.
   */
  data?: string[];
  /** A permission's full name. Those who lack it are told so, in place of the page. */
  permission?: string;
  /** Pages that are drawn in this one's `<Outlet />`. */
  children?: AppRoute[];
}

export interface NavEntry<Key extends string = string> {
  label: Key;
  /** A whole path. The entry with the longest one that the URL starts with is marked as current. */
  to: string;
  icon: LucideIcon;
  /** Drawn after the label, such as a count of what is unread. */
  badge?: FunctionComponent;
  /** Hides the entry from those who lack this permission. */
  permission?: string;
}

/** A line of the command palette. */
export type Command = { label: string; detail?: string; icon?: LucideIcon } & (
  | {
      /** A whole path, which may have a query. */
      to: string;
    }
  | {
      /** `open` goes to a path. A failure is shown as a toast. */
      run: (open: (to: string) => unknown) => unknown;
    }
);

export interface CommandSearch {
  /** What has been typed, which may be nothing. */
  q: string;
  /** Aborted when the answer is no longer wanted. */
  signal: AbortSignal;
  /** These two do what `useCan` and `useT` do in a page. */
  can: (permission: string) => boolean;
  wording: <C extends Catalog>(messages: Messages<C>) => Translate<C>;
}

export interface App<C extends Catalog = Catalog> {
  /**
   * The shell also looks here for `error.<code>`, and, for the audit log, `audit.<action>`,
   * `field.<name>` and `value.<field>.<value>`.
   */
  messages: Messages<C>;
  title: keyof C & string;
  /** One sentence, shown where an admin switches the app on. */
  description?: keyof C & string;
  icon: LucideIcon;
  /** The first entry is where the app opens. */
  nav: NavEntry<keyof C & string>[];
  routes: AppRoute[];
  /** Mounted once while the app is on, whatever the page. It draws nothing, and can follow events. */
  background?: FunctionComponent;
  /**
   * Imports the module whose default export finds the app's own lines for the command palette, which has those of
   * `nav` already. It shows the first eight whose label or detail has every typed word.
   */
  commands?: () => Promise<{ default: (search: CommandSearch) => Command[] | Promise<Command[]> }>;
}

/** Describes an app's pages. It is the default export of the app's `ui/main.tsx`. */
export function defineApp<C extends Catalog>(app: App<C>): App<C> {
  return app;
}
