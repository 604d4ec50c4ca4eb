import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { ApiError, hasCode } from "../../api/error";
import { FlowCard } from "../../flow/FlowCard";
import { LinkButton } from "../../flow/parts";
import { useTenant } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useLanguage, useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { EmailInput, Input } from "../../kit/Input";
import { Alert } from "../../kit/States";
import { pricingQuery } from "../billing/data";
import { messages } from "./messages";

export function FindWorkspace() {
  const [t, { brand }] = [useT(messages), useTenant()];
  const [byMail, setByMail] = useState(false);
  const open = useQuery(pricingQuery).data?.sign_up;
  return (
    <FlowCard
      brand={brand}
      level={1}
      title={t("findTitle")}
      text={t(byMail ? "findByMailText" : "findText")}
      className="shadow-pop"
    >
      {byMail ? <ByMail /> : <BySlug />}
      <p className="mt-4 text-center">
        <LinkButton onClick={() => setByMail(!byMail)}>{t(byMail ? "findBySlug" : "findByMail")}</LinkButton>
      </p>
      {open && (
        <p className="mt-2 text-center">
          <Link to="/pricing" className="font-medium text-brand-ink hover:underline">
            {t("createWorkspace")}
          </Link>
        </p>
      )}
    </FlowCard>
  );
}

function ByMail() {
  const [t, tCommon, language] = [useT(messages), useT(common), useLanguage()];
  const [sentTo, setSentTo] = useState("");
  async function send(email: string) {
    setSentTo("");
    await api.POST("/auth/workspaces", { body: { email, language } });
    setSentTo(email);
  }
  return (
    <Form onSubmit={(value) => send(value("email").trim())}>
      {sentTo && <Alert tone="success">{t("findSent", { email: sentTo })}</Alert>}
      <Field name="email" label={tCommon("email")}>
        <EmailInput autoComplete="email" required autoFocus />
      </Field>
      <SubmitButton>{t("findSend")}</SubmitButton>
    </Form>
  );
}

function BySlug() {
  const [t, platform] = [useT(messages), useTenant()];
  // An IP address has no subdomains.
  const base = /^[\d.]+$|^\[/.test(location.hostname) ? new URL(platform.issuer).hostname : location.hostname;

  async function go(typed: string) {
    // People paste the whole address.
    const [, slug] = /^(?:https?:\/\/)?([a-z0-9-]{1,40})(?:$|[./:])/.exec(typed.trim().toLowerCase()) ?? [];
    if (!slug) throw ApiError.at("slug", "invalid_slug");
    const found = await unwrap(api.GET("/tenant", { headers: { "X-Tenant-ID": slug } })).catch((error: unknown) => {
      throw hasCode(error, "tenant_not_found", "tenant_blocked") ? ApiError.at("slug", error.code) : error;
    });
    if (found.platform) throw ApiError.at("slug", "tenant_not_found");
    location.assign(Object.assign(new URL(location.origin), { hostname: `${found.slug}.${base}` }));
  }

  return (
    <Form onSubmit={(value) => go(value("slug"))}>
      <Field name="slug" label={t("slug")}>
        <div className="flex">
          <Input autoCapitalize="none" spellCheck={false} required autoFocus className="z-1 rounded-r-none" />
          <span className="max-w-1/2 shrink-0 truncate rounded-r-lg border border-l-0 border-control bg-subtle px-3 leading-8.5 text-muted">
            .{base}
          </span>
        </div>
      </Field>
      <SubmitButton>{t("go")}</SubmitButton>
    </Form>
  );
}
