/** A list of choices after one of its checkboxes has changed. */
export const toggled = <T>(list: readonly T[], item: T, on: boolean) =>
  on ? [...list, item] : list.filter((other) => other !== item);
