import { browserStorage } from "./storage";
import { createStore } from "./store";

/** A choice that this browser remembers and its tabs share. The first of `choices` is the default. */
export function createPreference<const T extends string>(key: string, choices: readonly [T, ...T[]]) {
  const read = () => choices.find((choice) => choice === browserStorage.get(key)) ?? choices[0];
  const store = createStore(read());
  addEventListener("storage", () => store.set(read()));
  return {
    ...store,
    set: (value: T) => {
      store.set(value);
      browserStorage.set(key, value);
    },
  };
}
