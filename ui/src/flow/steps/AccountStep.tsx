import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { Form, SubmitButton, useFieldError } from "../../kit/Form";
import { EmailInput, Input } from "../../kit/Input";
import { messages } from "../messages";
import { atField, filled, linkClass, type StepProps } from "../parts";
import { NewPasswordField } from "./NewPasswordStep";

export function AccountStep({ step, driver }: StepProps) {
  const [t, tCommon] = [useT(messages), useT(common)];
  const submit = (value: (name: string) => string) =>
    driver
      .complete({
        name: filled(value, "input.name"),
        username: value("input.username").trim() || undefined,
        password: value("input.password") || undefined,
        accept_terms: Boolean(value("input.accept_terms")),
      })
      .catch(atField("input.username", "username_taken"));
  return (
    <Form onSubmit={submit}>
      {step.email && (
        <Field name="email" label={tCommon("email")}>
          <EmailInput autoComplete="username" value={step.email} readOnly className="bg-subtle text-muted" />
        </Field>
      )}
      <Field name="input.name" label={tCommon("name")}>
        <Input
          data-focus
          autoComplete="name"
          defaultValue={step.name}
          readOnly={Boolean(step.person)}
          maxLength={100}
          required
        />
      </Field>
      {step.username && (
        <Field name="input.username" label={t("username")} optional={step.username === "optional"}>
          <Input
            autoComplete="off"
            autoCapitalize="none"
            spellCheck={false}
            maxLength={100}
            required={step.username === "required"}
          />
        </Field>
      )}
      {step.password && <NewPasswordField api={driver.api} label={tCommon("password")} />}
      {step.terms_url && <Consent url={step.terms_url} />}
      <SubmitButton>{t("createAccount")}</SubmitButton>
    </Form>
  );
}

export function TermsStep({ step, driver }: StepProps) {
  const t = useT(messages);
  return (
    <Form onSubmit={() => driver.complete({ accept_terms: true })}>
      <Consent url={step.terms_url} />
      <SubmitButton>{t("continue")}</SubmitButton>
    </Form>
  );
}

function Consent({ url }: { url?: string }) {
  const [t, refused] = [useT(messages), useFieldError("input.accept_terms")];
  return (
    <div data-field="input.accept_terms" className="flex flex-col gap-1.5">
      <label className="flex items-start gap-2.5">
        <input
          data-focus
          type="checkbox"
          name="input.accept_terms"
          required
          aria-invalid={refused ? true : undefined}
          className="mt-px size-4.5 shrink-0 accent-brand"
        />
        <span>
          {t("terms.accept")}{" "}
          <a href={url} target="_blank" rel="noreferrer" className={`${linkClass} underline`}>
            {t("terms.link")}
          </a>
        </span>
      </label>
      {refused && (
        <p role="alert" className="text-[13px] text-danger">
          {t("terms.needed")}
        </p>
      )}
    </div>
  );
}
