import { Building2 } from "lucide-react";
import { api, unwrap } from "../../api/client";
import type { Command, CommandSearch } from "../../app";

export default async function commands({ q, signal, can }: CommandSearch): Promise<Command[]> {
  if (!q || !can("operator.read")) return [];
  const { items } = await unwrap(api.GET("/operator/tenants", { params: { query: { q, limit: 8 } }, signal }));
  return items.map(({ id, name, slug }) => ({
    label: name,
    detail: slug,
    icon: Building2,
    to: `/operator/tenants/${id}`,
  }));
}
