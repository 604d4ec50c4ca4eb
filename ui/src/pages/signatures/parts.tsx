import type { Schemas } from "../../api/client";
import { useFormat, useT } from "../../i18n/language";
import { Facts } from "../../kit/Facts";
import { Field } from "../../kit/Field";
import { FileInput } from "../../kit/FileInput";
import { Alert } from "../../kit/States";
import { messages } from "./messages";

interface PickProps {
  name: string;
  label: string;
  hint?: string;
  optional?: boolean;
  multiple?: boolean;
}

export function PickFile({ multiple, ...field }: PickProps) {
  return (
    <Field {...field}>
      <FileInput required={!field.optional} multiple={multiple} />
    </Field>
  );
}

const tones = { valid: "success", invalid: "danger", undetermined: "warning" } as const;

export function Verdict({ report }: { report: Schemas["SignaturesReport"] }) {
  const [t, format] = [useT(messages), useFormat()];
  return (
    <div className="flex flex-col gap-3">
      <Alert tone={tones[report.status]}>
        <b>{t(`verdict.${report.status}`)}</b> {report.reason && t(`reason.${report.reason}`)}
      </Alert>
      {report.signers.map((s, index) => (
        <Facts
          key={index}
          facts={[
            [t(s.status === "valid" ? "signer" : "claimedSigner"), s.name],
            [t("taxNumber"), s.tax_number],
            [t("issuer"), s.issuer],
            [t("form"), [s.format, s.algorithm, s.hash].filter(Boolean).join(" · ")],
            [t("revocation"), s.revocation === "skipped" && t("notChecked")],
            [t("signedAt"), s.signed_at && format.dateTime(s.signed_at)],
            [t("stampedAt"), s.stamped_at && format.dateTime(s.stamped_at)],
          ]}
        />
      ))}
    </div>
  );
}
