import { hasCode, tabStorage, useMe } from "@oselia/ui";
import { useState } from "react";

interface Text {
  value: string;
  /** The saved text that the person started from. */
  base: string;
}

/**
 * Text that is being edited, or undefined. It outlasts a refetch, a closed panel and a reload.
 * A component that uses it needs a new React key for another object.
 */
export function useDraft(objectId: string, field: string) {
  const key = `projects.draft.${useMe().id}.${objectId}.${field}`;
  const [text, setText] = useState(() => tabStorage.get<Text>(key));
  const set = (next: Text | undefined) => {
    tabStorage.set(key, next && next.value !== next.base ? next : undefined);
    setText(next);
  };
  return { field, text, set, open: (saved: string) => set({ value: saved, base: saved }), close: () => set(undefined) };
}

export type Draft = ReturnType<typeof useDraft>;

/** What someone else saved in a field, if that is why a change was refused. */
export function theirVersion<T>(error: unknown, field: string) {
  if (!hasCode(error, "edit_conflict")) return undefined;
  return { value: (error.details.current as Record<string, T>)[field] as T };
}
