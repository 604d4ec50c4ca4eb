import { useQueries } from "@tanstack/react-query";
import { api, unwrap, type Schemas } from "../api/client";
import { common } from "../i18n/common";
import { useT } from "../i18n/language";

export type Person = Schemas["UsersPerson"];

export const personKey = (id: string) => ["people", "id", id];

const maxBatch = 200;
let batch: { ids: string[]; people: Promise<Person[]> } | undefined;

/** Gathers the ids that one render asks for into one request. */
async function loadPerson(id: string) {
  if (!batch || batch.ids.length === maxBatch) {
    const ids: string[] = [];
    const people = new Promise((resolve) => setTimeout(resolve)).then(async () => {
      if (batch?.ids === ids) batch = undefined;
      return (await unwrap(api.GET("/people", { params: { query: { ids, limit: maxBatch } } }))).items;
    });
    batch = { ids, people };
  }
  batch.ids.push(id);
  return (await batch.people).find((person) => person.id === id) ?? null;
}

/**
 * Looks up users' names, and returns a function from id to person. The name is empty while it
 * loads, and "Former member" for a deleted user. Many components may ask: it is one request.
 */
export function usePeople(ids: readonly (string | null | undefined)[]) {
  const t = useT(common);
  const wanted = [...new Set(ids)].filter((id): id is string => Boolean(id));
  const results = useQueries({
    queries: wanted.map((id) => ({ queryKey: personKey(id), queryFn: () => loadPerson(id), staleTime: 60_000 })),
  });
  const found = new Map(wanted.map((id, index) => [id, results[index]?.data]));
  return (id: string): Person =>
    found.get(id) ?? { id, name: found.get(id) === null ? t("formerMember") : "", active: false };
}
