import { Fingerprint } from "lucide-react";
import { useEffect, useRef } from "react";
import { ApiError } from "../../api/error";
import { useErrorText } from "../../i18n/explain";
import { useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input } from "../../kit/Input";
import { Alert } from "../../kit/States";
import { describeDevice } from "../device";
import { messages } from "../messages";
import { Who, type StepProps } from "../parts";
import { askPasskey, endPasskeyRequest, passkeysWork } from "../passkey";

export function PasskeyStep({ step, driver }: StepProps) {
  const [t, errorText, works] = [useT(messages), useErrorText(), passkeysWork.useValue()];
  const enrolling = step.purpose === "enroll";
  const button = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    // The browser's prompt must not cover what is being approved before it is read.
    if (!enrolling && !driver.given) button.current?.click();
    return endPasskeyRequest;
  }, [enrolling, driver]);

  async function submit(name: string) {
    const credential = await askPasskey(enrolling ? "create" : "get", step.passkey ?? {});
    if (credential) await driver.complete({ credential, name: name.trim() || undefined });
  }

  if (!works) return <Alert tone="warning">{errorText(new ApiError({ code: "passkey_unavailable" }))}</Alert>;
  return (
    <Form onSubmit={(value) => submit(value("input.name"))}>
      {step.purpose === "first" && <Who step={step} driver={driver} />}
      {enrolling && (
        <Field name="input.name" label={t("passkey.name")} hint={t("passkey.nameHint")}>
          <Input defaultValue={describeDevice(navigator.userAgent).name} autoComplete="off" maxLength={100} />
        </Field>
      )}
      <SubmitButton ref={button} data-focus icon={Fingerprint}>
        {t(enrolling ? "way.addPasskey" : "way.passkey")}
      </SubmitButton>
    </Form>
  );
}
