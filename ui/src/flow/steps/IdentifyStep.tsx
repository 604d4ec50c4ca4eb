import { useRef } from "react";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { cn } from "../../kit/cn";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { EmailInput, PasswordInput } from "../../kit/Input";
import { messages } from "../messages";
import { asksWho, atField, filled, LinkButton, Who, type StepProps } from "../parts";
import { useRhythm } from "../rhythm";

/** Asks who, and then for the password. Both inputs stay in one form throughout, as password managers expect. */
export function IdentifyStep({ step, driver, onForgot }: StepProps) {
  const [t, tCommon] = [useT(messages), useT(common)];
  const password = useRef<HTMLInputElement>(null);
  const first = asksWho(step);
  const asksRhythm = step.rhythm && !first;
  const rhythm = useRhythm(password, asksRhythm ? step.identifier : undefined);

  async function submit(value: (name: string) => string) {
    if (first) {
      const input = { identifier: filled(value, "input.identifier") };
      const signingIn = driver.kind === "sign_in" || step.type === "password";
      return signingIn ? driver.switchTo(input) : driver.complete(input);
    }
    const identifier = step.identified ? undefined : step.identifier;
    const input = { identifier, password: value("input.password"), rhythm: rhythm.read() };
    await driver.complete(input).catch((error: unknown) => {
      password.current?.select();
      atField("input.password", "invalid_credentials", "wrong_password")(error);
    });
  }

  return (
    <Form onSubmit={submit}>
      {first ? (
        <Field name="input.identifier" label={driver.kind === "sign_up" ? tCommon("email") : t("identifier")}>
          <EmailInput
            data-focus
            autoComplete={step.passkey ? "username webauthn" : "username"}
            defaultValue={driver.state.get().typed}
            required
          />
        </Field>
      ) : (
        <>
          <Who step={step} driver={driver} />
          <input hidden readOnly autoComplete="username" value={step.identifier ?? ""} />
        </>
      )}
      {step.type === "password" && (
        <div className={cn("relative", first && "hidden")}>
          <Field name="input.password" label={tCommon("password")}>
            <PasswordInput ref={password} data-focus autoComplete="current-password" required={!first} />
          </Field>
          {onForgot && (
            <LinkButton
              className="absolute -top-0.5 right-0 text-[13px]"
              onClick={() => onForgot(step.identifier ?? "")}
            >
              {t("forgot")}
            </LinkButton>
          )}
        </div>
      )}
      {asksRhythm && (
        <label className="flex items-start gap-2">
          <input
            type="checkbox"
            className="mt-0.5 size-4 shrink-0 accent-brand"
            checked={rhythm.consents}
            onChange={(event) => rhythm.consent(event.currentTarget.checked)}
          />
          <span>
            {t("rhythm")}
            <span className="block text-[13px] text-muted">{t("rhythm.text")}</span>
          </span>
        </label>
      )}
      <SubmitButton>{t(!first && driver.kind === "sign_in" ? "signIn" : "continue")}</SubmitButton>
    </Form>
  );
}
