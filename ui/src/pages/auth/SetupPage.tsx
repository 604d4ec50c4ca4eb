import { useNavigate } from "@tanstack/react-router";
import { api } from "../../api/client";
import { FlowCard } from "../../flow/FlowCard";
import { useTenant } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { EmailInput, Input, PasswordInput } from "../../kit/Input";
import { useTitle } from "../../kit/Page";
import { Standalone } from "../../shell/Standalone";
import { messages } from "./messages";

export default function SetupPage() {
  const [t, tCommon, { brand }, navigate] = [useT(messages), useT(common), useTenant(), useNavigate()];
  useTitle(t("setupTitle"));
  async function create(value: (name: string) => string) {
    const token = /^#([\w-]{0,200})/.exec(location.hash)?.[1] ?? "";
    const email = value("email").trim();
    await api.POST("/auth/first-operator", {
      body: { token, email, name: value("name"), password: value("password") },
    });
    await navigate({ to: "/sign-in", search: { login_hint: email }, replace: true });
  }
  return (
    <Standalone>
      <FlowCard brand={brand} level={1} title={t("setupTitle")} text={t("setupText")} className="shadow-pop">
        <Form onSubmit={create}>
          <Field name="name" label={tCommon("name")}>
            <Input autoComplete="name" maxLength={100} required autoFocus />
          </Field>
          <Field name="email" label={tCommon("email")}>
            <EmailInput autoComplete="username" required />
          </Field>
          <Field name="password" label={tCommon("password")}>
            <PasswordInput autoComplete="new-password" required />
          </Field>
          <SubmitButton>{t("setupAction")}</SubmitButton>
        </Form>
      </FlowCard>
    </Standalone>
  );
}
