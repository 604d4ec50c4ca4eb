import { useState } from "react";
import type { FlowStart } from "../../flow/driver";
import { useSearchState } from "../../hooks/url";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Dialog } from "../../kit/Dialog";
import { toast } from "../../kit/Toast";
import { FlowDialog } from "../auth/FlowDialog";
import { useRefresh } from "./me";
import { messages } from "./messages";

export type Enrollable = NonNullable<FlowStart["factor"]>;

/** What is being added is in the URL, so that its dialog outlasts a reload or a visit to a provider. */
export function useEnrolling() {
  const [{ add }, setSearch] = useSearchState({
    add: ["", "totp", "passkey", "sms", "recovery_codes", "federated", "diia", "bankid", "password", "email", "phone"],
  });
  return [add, (add: Enrollable | "") => setSearch({ add })] as const;
}

export function Enrolment() {
  const [factor, setFactor] = useEnrolling();
  return factor ? <EnrolDialog key={factor} factor={factor} onClose={() => setFactor("")} /> : null;
}

function EnrolDialog({ factor, onClose }: { factor: Enrollable; onClose: () => void }) {
  const [t, tCommon, refresh] = [useT(messages), useT(common), useRefresh()];
  // That flow may end as it starts, so neither a link nor a reload starts it.
  const [agreed, setAgreed] = useState(factor !== "recovery_codes");
  if (!agreed) {
    return (
      <Dialog title={t("add.recovery_codes")} description={t("replaceText")} className="max-w-sm" onClose={onClose}>
        <div className="flex flex-wrap justify-end gap-2">
          <Button onClick={onClose}>{tCommon("cancel")}</Button>
          <Button variant="primary" onClick={() => setAgreed(true)}>
            {t("makeCodes")}
          </Button>
        </div>
      </Dialog>
    );
  }
  return (
    <FlowDialog
      title={t(`add.${factor}`)}
      start={{ kind: "enroll", factor }}
      onDone={async () => {
        await refresh();
        onClose();
        toast.success(t(`added.${factor}`));
      }}
      onClose={onClose}
    />
  );
}
