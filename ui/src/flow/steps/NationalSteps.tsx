import { useEffect, useState } from "react";
import { ApiError } from "../../api/error";
import { useErrorText } from "../../i18n/explain";
import { useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Select } from "../../kit/Input";
import { Alert, Loading, Skeleton } from "../../kit/States";
import { messages } from "../messages";
import { ActionButton, linkClass, type StepProps } from "../parts";
import { QrCode } from "../QrCode";

function Notices({ step: { simulated, problem } }: Pick<StepProps, "step">) {
  const [t, errorText] = [useT(messages), useErrorText()];
  const code = problem === "invalid" || problem === "undetermined" ? "signature_refused" : problem;
  return (
    <>
      {simulated && <Alert tone="warning">{t("simulated")}</Alert>}
      {code && <Alert tone="danger">{errorText(new ApiError({ code }))}</Alert>}
    </>
  );
}

/** Asks the server every other second, so it moves on whichever node the phone has answered. */
export function DiiaStep({ step, driver }: StepProps) {
  const t = useT(messages);
  const [waited, setWaited] = useState({ step, seconds: 0 });
  const left = (step.expires_in ?? 0) - (waited.step === step ? waited.seconds : 0);
  // An approval that begins with Diia has no link until it is first asked for one.
  const unasked = step.expires_in === undefined && !step.problem;
  useEffect(() => {
    if (step.expires_in === 0 || (step.problem && !step.deep_link)) return;
    let seconds = 0;
    const timer = setInterval(() => {
      setWaited({ step, seconds: ++seconds });
      if (seconds % 2 === 0) ask();
    }, 1000);
    function ask() {
      driver.complete({}).catch((error: unknown) => {
        if (error instanceof ApiError && error.status >= 400 && error.status < 429) clearInterval(timer);
        driver.report(error);
      });
    }
    if (unasked) ask();
    return () => clearInterval(timer);
  }, [step, driver, unasked]);

  if (unasked) {
    return (
      <Loading>
        <Skeleton className="size-48 self-center" />
      </Loading>
    );
  }
  return (
    <>
      <Notices step={step} />
      {step.deep_link && left > 0 ? (
        <div className="flex flex-col items-center gap-2">
          <QrCode text={step.deep_link} label={t("diia.text")} />
          <a data-focus href={step.deep_link} target="_blank" rel="noreferrer" className={linkClass}>
            {t("diia.open")}
          </a>
          <p role="timer" className="text-muted">
            {t("diia.left", { time: new Date(left * 1000).toISOString().slice(15, 19) })}
          </p>
        </div>
      ) : (
        <ActionButton driver={driver} variant="primary" run={driver.resend}>
          {t("diia.again")}
        </ActionButton>
      )}
    </>
  );
}

export function BankIdStep({ step, driver }: StepProps) {
  const t = useT(messages);
  return (
    <Form onSubmit={(value) => (step.banks ? driver.visitBank(value("input.bank")) : driver.resend())}>
      <Notices step={step} />
      {step.banks && (
        <Field name="input.bank" label={t("bankid.bank")}>
          <Select data-focus>
            {step.banks.map(({ id, name }) => (
              <option key={id} value={id}>
                {name}
              </option>
            ))}
          </Select>
        </Field>
      )}
      <SubmitButton>{t("continue")}</SubmitButton>
    </Form>
  );
}
