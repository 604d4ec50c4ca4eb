import { useQuery } from "@tanstack/react-query";
import { api, unwrap } from "../../api/client";
import { useCan } from "../../hooks/session";
import { useFormat, useT } from "../../i18n/language";
import { Alert } from "../../kit/States";
import { messages } from "./messages";

export function ErasureNotice({ id }: { id: string }) {
  const [t, format, can] = [useT(messages), useFormat(), useCan()];
  const { data } = useQuery({
    queryKey: ["erasures"],
    queryFn: () => unwrap(api.GET("/privacy/erasures", { params: { query: { limit: 200 } } })),
    enabled: can("privacy.erase"),
  });
  const asked = data?.items.find(({ user_id }) => user_id === id);
  return asked && <Alert tone="warning">{t("erasureAsked", { date: format.date(asked.due_at) })}</Alert>;
}
