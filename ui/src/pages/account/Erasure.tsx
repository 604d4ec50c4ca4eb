import { useQuery } from "@tanstack/react-query";
import { UserRoundX } from "lucide-react";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { ConfirmDialog } from "../../kit/Dialog";
import { Row } from "../../kit/Rows";
import { Alert } from "../../kit/States";
import { messages } from "./messages";

export function Erasure() {
  const [t, format] = [useT(messages), useFormat()];
  const [asking, setAsking] = useState(false);
  const { data, refetch } = useQuery({ queryKey: ["erasure"], queryFn: () => unwrap(api.GET("/me/erasure")) });
  const callOff = useAction(() => api.DELETE("/me/erasure").then(() => refetch()));
  const kept = data && data.kept.length > 0 && (
    <Alert>
      {t("kept")}
      <ul className="mt-1 max-h-48 list-inside list-disc overflow-y-auto">
        {data.kept.map(({ name, until }, index) => (
          <li key={index}>{t("keptUntil", { name, date: format.date(until) })}</li>
        ))}
      </ul>
    </Alert>
  );
  if (data?.due_at) {
    const badge = <Badge tone="danger">{format.date(data.due_at)}</Badge>;
    return (
      <>
        <Row icon={UserRoundX} title={t("erasureDue")} badge={badge} detail={t("erasureDueText")}>
          <Button size="sm" busy={callOff.isPending} onClick={() => callOff.mutate()}>
            {t("keepAccount")}
          </Button>
        </Row>
        {kept && <li className="p-3">{kept}</li>}
      </>
    );
  }
  return (
    <Row icon={UserRoundX} title={t("erasure")} detail={t("erasureText")}>
      <Button size="sm" className="text-danger" onClick={() => setAsking(true)}>
        {t("erase")}
      </Button>
      {asking && (
        <ConfirmDialog
          title={t("erasure")}
          description={t("erasureQuestion")}
          action={t("eraseLater")}
          onConfirm={() => api.PUT("/me/erasure").then(() => refetch())}
          onClose={() => setAsking(false)}
        >
          {kept}
        </ConfirmDialog>
      )}
    </Row>
  );
}
