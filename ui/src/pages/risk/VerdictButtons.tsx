import { useState } from "react";
import { useAction } from "../../hooks/action";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { ConfirmDialog } from "../../kit/Dialog";
import { refreshRisk, useMayManage } from "./data";
import { messages } from "./messages";

interface VerdictProps {
  verdict?: string;
  pronounce: (verdict: "fraud" | "fine") => Promise<unknown>;
}

export function VerdictButtons({ verdict, pronounce }: VerdictProps) {
  const t = useT(messages);
  const [confirming, setConfirming] = useState(false);
  const fine = useAction(() => pronounce("fine").then(refreshRisk));
  if (!useMayManage()) return null;
  return (
    <>
      {verdict !== "fraud" && (
        <Button variant="danger" onClick={() => setConfirming(true)}>
          {t("markFraud")}
        </Button>
      )}
      {verdict !== "fine" && (
        <Button busy={fine.isPending} onClick={() => fine.mutate()}>
          {t("markFine")}
        </Button>
      )}
      {confirming && (
        <ConfirmDialog
          title={t("fraudTitle")}
          description={t("fraudText")}
          action={t("markFraud")}
          onConfirm={() => pronounce("fraud").then(refreshRisk)}
          onClose={() => setConfirming(false)}
        />
      )}
    </>
  );
}
