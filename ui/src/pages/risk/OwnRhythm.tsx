import { useQuery } from "@tanstack/react-query";
import { api, unwrap } from "../../api/client";
import { setConsenter } from "../../flow/rhythm";
import { useAction } from "../../hooks/action";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Card } from "../../kit/Page";
import { toast } from "../../kit/Toast";
import { messages } from "./messages";

/** A card of the account page, for someone whose typing rhythm is kept. */
export function OwnRhythm() {
  const t = useT(messages);
  const query = useQuery({ queryKey: ["rhythm"], queryFn: () => unwrap(api.GET("/me/rhythm")) });
  const forget = useAction(async () => {
    setConsenter();
    await api.DELETE("/me/rhythm");
    await query.refetch();
    toast.success(t("rhythm.forgotten"));
  });
  if (!query.data?.kept) return null;
  return (
    <Card title={t("rhythm.title")} description={t("rhythm.text")}>
      <Button className="h-auto min-h-9 whitespace-normal" busy={forget.isPending} onClick={() => forget.mutate()}>
        {t("rhythm.forget")}
      </Button>
    </Card>
  );
}
