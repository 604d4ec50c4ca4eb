import { Braces, Fingerprint, KeyRound, Mail, MessageSquare, ShieldCheck, type LucideIcon } from "lucide-react";
import { useState, type ReactNode } from "react";
import { ApiError } from "../../api/error";
import { useAction } from "../../hooks/action";
import { useTenant } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input, Select } from "../../kit/Input";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { Switch } from "../../kit/Toggle";
import { messages } from "./messages";
import { splitList, useSave, type Policy, type PolicyChange } from "./policy";

interface Props {
  policy: Policy;
}

const switches = [
  { name: "password", icon: KeyRound },
  { name: "passkey", icon: Fingerprint },
  { name: "email_code", icon: Mail },
  { name: "sms_code", icon: MessageSquare },
  { name: "second_factor", icon: ShieldCheck },
  { name: "tokens", icon: Braces },
] as const;

export function WaysIn({ policy }: Props) {
  const [t, save] = [useT(messages), useSave()];
  const rate = useAction(save);
  return (
    <Card title={t("ways")} description={t("waysText")}>
      <Rows>
        {switches.map((entry) => (
          <PolicySwitch key={entry.name} policy={policy} {...entry} />
        ))}
      </Rows>
      {policy.password && (
        <Field label={t("password_strength")} hint={t("password_strength.about")} className="mt-4 sm:max-w-sm">
          <Select
            value={rate.isPending ? rate.variables.password_strength : policy.password_strength}
            onChange={(event) => rate.mutate({ password_strength: Number(event.target.value) })}
          >
            {([0, 1, 2, 3, 4] as const).map((level) => (
              <option key={level} value={level}>
                {t(`strength.${level}`)}
              </option>
            ))}
          </Select>
        </Field>
      )}
    </Card>
  );
}

function PolicySwitch({
  policy,
  name,
  icon,
}: Props & { name: (typeof switches)[number]["name"] | "strict"; icon: LucideIcon }) {
  const [t, save] = [useT(messages), useSave()];
  const saved = name === "second_factor" ? policy[name] === "required" : policy[name];
  const toggle = useAction((on: boolean) =>
    save(name === "second_factor" ? { second_factor: on ? "required" : "optional" } : { [name]: on }),
  );
  return (
    <Row icon={icon} title={t(name)} detail={t(`${name}.about`)}>
      <Switch
        label={t(name)}
        hideLabel
        checked={toggle.isPending ? toggle.variables : saved}
        onChange={toggle.mutate}
      />
    </Row>
  );
}

interface PolicyFormProps {
  title: string;
  description: string;
  read: (value: (name: string) => string) => PolicyChange;
  children: ReactNode;
}

function PolicyForm({ title, description, read, children }: PolicyFormProps) {
  const [t, save] = [useT(common), useSave()];
  return (
    <Card title={title} description={description}>
      <Form aria-label={title} onSubmit={(value) => save(read(value))}>
        {children}
        <SubmitButton className="self-start">{t("save")}</SubmitButton>
      </Form>
    </Card>
  );
}

export function SignUp({ policy }: Props) {
  const [t, { platform }] = [useT(messages), useTenant()];
  const [who, setWho] = useState(policy.sign_up);
  const read = (value: (name: string) => string): PolicyChange => ({
    sign_up: who,
    sign_up_domains: who === "domain" ? splitList(value("sign_up_domains")) : undefined,
    username: value("username") as Policy["username"],
    terms_url: value("terms_url"),
    terms_version: value("terms_version"),
  });
  return (
    <PolicyForm title={t("signUp")} description={t("signUpText")} read={read}>
      <div className="grid gap-4 sm:grid-cols-2">
        <Field name="sign_up" label={t("sign_up")}>
          <Select value={who} disabled={platform} onChange={(event) => setWho(event.target.value as typeof who)}>
            {(["invitation", "domain", "open"] as const).map((value) => (
              <option key={value} value={value}>
                {t(`sign_up.${value}`)}
              </option>
            ))}
          </Select>
        </Field>
        <Field name="username" label={t("username")}>
          <Select defaultValue={policy.username}>
            {(["off", "optional", "required"] as const).map((value) => (
              <option key={value} value={value}>
                {t(`username.${value}`)}
              </option>
            ))}
          </Select>
        </Field>
        {who === "domain" && (
          <Field name="sign_up_domains" label={t("domains")} hint={t("domains.about")} className="sm:col-span-2">
            <Input defaultValue={policy.sign_up_domains.join(", ")} autoCapitalize="none" spellCheck={false} required />
          </Field>
        )}
        <Field name="terms_url" label={t("terms_url")} hint={t("terms_url.about")} optional>
          <Input defaultValue={policy.terms_url} inputMode="url" autoCapitalize="none" maxLength={500} />
        </Field>
        <Field name="terms_version" label={t("terms_version")} hint={t("terms_version.about")} optional>
          <Input defaultValue={policy.terms_version} maxLength={50} />
        </Field>
      </div>
    </PolicyForm>
  );
}

const ranges = {
  code_length: [6, 10],
  code_minutes: [1, 15],
  code_attempts: [1, 10],
  resend_seconds: [5, 600],
  resends: [0, 10],
  account_failures: [3, 100],
  address_failures: [10, 100_000],
  lockout_minutes: [1, 1440],
} as const;

function Numbers({
  policy,
  names,
  ...card
}: Props & { names: (keyof typeof ranges)[]; title: string; description: string }) {
  const t = useT(messages);
  const range = (name: keyof typeof ranges) => t("range", { min: ranges[name][0], max: ranges[name][1] });
  function read(value: (name: string) => string) {
    const entries = names.map((name) => {
      const [number, [min, max]] = [Number(value(name)), ranges[name]];
      if (!Number.isInteger(number) || number < min || number > max)
        throw ApiError.at(name, "not_in_range", range(name));
      return [name, number] as const;
    });
    return Object.fromEntries(entries);
  }
  return (
    <PolicyForm {...card} read={read}>
      <div className="grid gap-4 sm:grid-cols-3">
        {names.map((name) => (
          <Field key={name} name={name} label={t(name)} hint={range(name)}>
            <Input type="number" defaultValue={policy[name]} min={ranges[name][0]} max={ranges[name][1]} required />
          </Field>
        ))}
      </div>
    </PolicyForm>
  );
}

export function Codes({ policy }: Props) {
  const t = useT(messages);
  return (
    <Numbers
      policy={policy}
      title={t("codes")}
      description={t("codesText")}
      names={["code_length", "code_minutes", "code_attempts", "resend_seconds", "resends"]}
    />
  );
}

export function Lockout({ policy }: Props) {
  const t = useT(messages);
  return (
    <Numbers
      policy={policy}
      title={t("lockout")}
      description={t("lockoutText")}
      names={["account_failures", "address_failures", "lockout_minutes"]}
    />
  );
}

export function Strict({ policy }: Props) {
  const [t, preset] = [useT(messages), useAction(useSave())];
  return (
    <PolicyForm
      title={t("strictProfile")}
      description={t("strictText")}
      read={(value) => ({ idle_minutes: Number(value("idle_minutes")) })}
    >
      <div className="flex flex-wrap gap-2">
        {(["psd2", "nbu58"] as const).map((name) => (
          <Button key={name} onClick={() => preset.mutate({ preset: name })}>
            {t(`preset.${name}`)}
          </Button>
        ))}
      </div>
      <Rows>
        <PolicySwitch policy={policy} name="strict" icon={ShieldCheck} />
      </Rows>
      <Field
        key={policy.idle_minutes}
        name="idle_minutes"
        label={t("idle_minutes")}
        hint={t("idle_minutes.about")}
        className="sm:max-w-sm"
      >
        <Input type="number" defaultValue={policy.idle_minutes} min={0} max={10080} required />
      </Field>
    </PolicyForm>
  );
}
