import { useEffect, useState } from "react";
import { stepUp } from "../../api/client";
import { returningKind } from "../../flow/memory";
import { useT } from "../../i18n/language";
import { onNeed } from "../../kit/onNeed";
import { toast } from "../../kit/Toast";
import { messages } from "./messages";

const FlowDialog = onNeed(async () => (await import("./FlowDialog")).FlowDialog);

interface Request {
  strong?: true;
  /** The calls that wait. There are none after a visit to a provider, which ended the page that made them. */
  waiting: ((proved: boolean) => void)[];
}

/** Asks for fresh proof over any page whose call needs it. The call is then made again. */
export function StepUp() {
  const t = useT(messages);
  const [request, setRequest] = useState<Request | undefined>(
    returningKind() === "step_up" ? { waiting: [] } : undefined,
  );
  useEffect(() => {
    stepUp.set(({ details }) => {
      const strong = details.strong === true || undefined;
      return new Promise((resolve) =>
        setRequest((open) => ({ strong, ...open, waiting: [...(open?.waiting ?? []), resolve] })),
      );
    });
    return () => stepUp.set(undefined);
  }, []);
  if (!request) return null;

  const end = (proved: boolean) => {
    setRequest(undefined);
    request.waiting.forEach((resume) => resume(proved));
    if (proved && request.waiting.length === 0) toast.success(t("confirmed"));
  };
  return (
    <FlowDialog
      title={t("confirmTitle")}
      intro={t("confirmText")}
      start={{ kind: "step_up", strong: request.strong }}
      onDone={() => end(true)}
      onClose={() => end(false)}
    />
  );
}
