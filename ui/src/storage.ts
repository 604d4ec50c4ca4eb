// A browser's storage may be switched off or full. What would be kept then lasts as long as the page.

function guarded(open: () => Storage) {
  return {
    /** Returns null for a key that is not there, and undefined if storage is off. */
    get(key: string) {
      try {
        return open().getItem(key);
      } catch {
        return undefined;
      }
    },
    /** Without a value, it removes the key. */
    set(key: string, value?: string) {
      try {
        if (value === undefined) open().removeItem(key);
        else open().setItem(key, value);
      } catch {
        // Nothing depends on its being kept.
      }
    },
  };
}

/** Texts that all of a browser's tabs share. */
export const browserStorage = guarded(() => localStorage);

const tab = guarded(() => sessionStorage);

/** Values that outlast a reload of this tab, as JSON. Start a key with your app's name. */
export const tabStorage = {
  get<T>(key: string) {
    try {
      return (JSON.parse(tab.get(key) ?? "null") as T | null) ?? undefined;
    } catch {
      return undefined;
    }
  },
  /** Without a value, it removes the key. */
  set(key: string, value?: unknown) {
    tab.set(key, value === undefined ? undefined : JSON.stringify(value));
  },
};
