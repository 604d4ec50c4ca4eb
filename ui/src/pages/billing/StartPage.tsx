import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { FlowCard } from "../../flow/FlowCard";
import { LinkButton } from "../../flow/parts";
import { useTenant } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { common } from "../../i18n/common";
import { useLanguage, useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { EmailInput, Input, PasswordInput } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { useTitle } from "../../kit/Page";
import { Standalone } from "../../shell/Standalone";
import { intervalFor, pricingQuery, type Pricing } from "./data";
import { messages } from "./messages";

type Draft = Schemas["BillingSignUp"];

const latin = "a b v h g d e ie zh z y i i i k l m n o p r s t u f kh ts ch sh shch  iu ia".split(" ");
const cyrillic = "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя";

const slugOf = (name: string) =>
  name
    .toLowerCase()
    .replace(/[а-яґєії]/g, (letter) => latin[cyrillic.indexOf(letter)] ?? "")
    .normalize("NFD")
    .replace(/[\p{M}'’ʼ]/gu, "")
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, 40)
    .replace(/^-|-$/g, "");

/** Self-service sign-up of a new tenant. */
export default function StartPage() {
  const [t, pricing] = [useT(messages), useQuery(pricingQuery)];
  useTitle(t("start.title"));
  return (
    <Standalone>
      <Loaded query={pricing}>{(pricing) => <Start pricing={pricing} />}</Loaded>
    </Standalone>
  );
}

function Start({ pricing }: { pricing: Pricing }) {
  const [t, tCommon, language, tenant] = [useT(messages), useT(common), useLanguage(), useTenant()];
  const [search] = useSearchState({ plan: "", interval: ["month", "year"] });
  const [draft, setDraft] = useState<Draft>({ name: "", slug: "", email: "" });
  const [id, setId] = useState("");
  const plan = pricing.plans.find(({ key }) => key === search.plan) ?? pricing.plans.find((plan) => plan.default);
  const interval = plan && intervalFor(plan, search.interval);
  const card = { brand: tenant.brand, level: 1, className: "shadow-pop" } as const;
  const plans = (
    <p className="mt-4 text-center">
      <Link to="/pricing" className="font-medium text-brand-ink hover:underline">
        {t("start.plans")}
      </Link>
    </p>
  );

  if (!pricing.sign_up || !plan) {
    return (
      <FlowCard {...card} title={t("start.title")} text={t(pricing.sign_up ? "start.choose" : "start.closed")}>
        {plans}
      </FlowCard>
    );
  }

  async function finish(value: (name: string) => string) {
    const body = { code: value("code"), name: value("name"), password: value("password") };
    const { url } = await unwrap(api.POST("/billing/sign-ups/{id}/proof", { params: { path: { id } }, body }));
    location.assign(url);
  }

  if (id) {
    return (
      <FlowCard {...card} title={t("start.check")} text={t("start.sent", { email: draft.email })}>
        <Form key="proof" onSubmit={finish}>
          <Field name="code" label={t("start.code")}>
            <Input inputMode="numeric" autoComplete="one-time-code" maxLength={20} required autoFocus />
          </Field>
          <Field name="name" label={t("start.yourName")} optional>
            <Input autoComplete="name" maxLength={100} />
          </Field>
          <input hidden readOnly autoComplete="username" value={draft.email} />
          <Field name="password" label={tCommon("password")} hint={tCommon("passwordHint")}>
            <PasswordInput autoComplete="new-password" required />
          </Field>
          <SubmitButton>{t("start.create")}</SubmitButton>
        </Form>
        <p className="mt-4 text-center">
          <LinkButton onClick={() => setId("")}>{t("start.again")}</LinkButton>
        </p>
      </FlowCard>
    );
  }

  const text = !interval
    ? t("start.free", { plan: plan.name })
    : plan.trial_days
      ? t("start.trial", { plan: plan.name, count: plan.trial_days })
      : t("start.paid", { plan: plan.name });
  const body = { ...draft, plan: plan.key, interval, language };
  // The address follows the name until it is edited.
  const rename = (name: string) =>
    setDraft({ ...draft, name, slug: draft.slug === slugOf(draft.name) ? slugOf(name) : draft.slug });
  return (
    <FlowCard {...card} title={t("start.title")} text={text}>
      <Form onSubmit={async () => setId((await unwrap(api.POST("/billing/sign-ups", { body }))).id)}>
        <Field name="name" label={t("start.name")}>
          <Input
            value={draft.name}
            onChange={(event) => rename(event.target.value)}
            autoComplete="organization"
            maxLength={100}
            required
            autoFocus
          />
        </Field>
        <Field
          name="slug"
          label={t("start.address")}
          hint={`${draft.slug || "acme"}.${new URL(tenant.issuer).hostname}`}
        >
          <Input
            value={draft.slug}
            onChange={(event) => setDraft({ ...draft, slug: event.target.value })}
            autoCapitalize="none"
            spellCheck={false}
            maxLength={40}
            required
          />
        </Field>
        <Field name="email" label={tCommon("email")}>
          <EmailInput
            value={draft.email}
            onChange={(event) => setDraft({ ...draft, email: event.target.value })}
            autoComplete="email"
            required
          />
        </Field>
        <SubmitButton>{t("start.next")}</SubmitButton>
      </Form>
      {plans}
    </FlowCard>
  );
}
