/** Stored text mentions a user as `<@id>`, so that it follows a change of name and keeps none after an erasure. */
export const mentionPattern = /<@([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})>/g;

/** The ids that a text mentions. */
export const mentionsIn = (text: string) => [...text.matchAll(mentionPattern)].map(([, id = ""]) => id);

/** Writes each mention as `@Name`. One with no name yet stays as it is. */
export const withNames = (text: string, nameOf: (id: string) => string) =>
  text.replace(mentionPattern, (stored, id: string) => (nameOf(id) ? `@${nameOf(id)}` : stored));

/** The reverse of `withNames`, for the people in `names`. */
export function withIds(text: string, names: ReadonlyMap<string, string>) {
  const ids = new Map([...names].filter(([, name]) => name).map(([id, name]) => [name, id]));
  if (ids.size === 0) return text;
  const any = [...ids.keys()]
    .sort((a, b) => b.length - a.length)
    .map((name) => name.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&"))
    .join("|");
  const typed = new RegExp(`(?<![\\p{L}\\p{N}<])@(${any})(?![\\p{L}\\p{N}])`, "gu");
  return text.replace(typed, (_, name: string) => `<@${ids.get(name) ?? ""}>`);
}

/** Gives namesakes invisible marks, so that each `@Name` stands for one person. */
export function distinctNames(people: readonly { id: string; name: string }[]) {
  const names = new Map<string, string>();
  for (const { id, name } of people) {
    let distinct = name;
    while (name && !names.has(id) && [...names.values()].includes(distinct)) distinct += "\u2060";
    if (!names.has(id)) names.set(id, distinct);
  }
  return names;
}
