import { CircleCheck } from "lucide-react";
import { useEffect, useState } from "react";
import { createApi, unwrap, type Schemas } from "../api/client";
import { hasCode } from "../api/error";
import type { paths } from "../api/schema";
import type { Api } from "../flow/driver";
import { Flow } from "../flow/Flow";
import { FlowCard } from "../flow/FlowCard";
import { FlowFooter, type EntryKind } from "../flow/FlowFooter";
import { recall, remember } from "../flow/memory";
import { messages as flowMessages } from "../flow/messages";
import { LinkButton } from "../flow/parts";
import { common } from "../i18n/common";
import { useErrorText } from "../i18n/explain";
import { FixedLanguage, useLanguage, useT } from "../i18n/language";
import type { Language } from "../i18n/messages";
import { Button } from "../kit/Button";
import { Alert, Loading } from "../kit/States";
import { Toasts } from "../kit/Toast";
import { messages } from "./messages";

interface WidgetProps {
  /** The workspace's. */
  origin: string;
  clientId?: string;
  codeChallenge?: string;
  loginHint?: string;
  kind: EntryKind;
  language?: Language;
  onCode: (code: string) => void;
}

export function Widget(props: WidgetProps) {
  return (
    <FixedLanguage value={props.language}>
      <Root {...props} />
    </FixedLanguage>
  );
}

function Root(props: WidgetProps) {
  return (
    <div lang={useLanguage()} className="root">
      <Workspace {...props} />
      <Toasts />
    </div>
  );
}

interface Known {
  brand: Schemas["SettingsBrand"];
  offer: Schemas["AuthOffer"];
}

const panelClass = "flex flex-col gap-4 rounded-2xl border bg-surface p-6 sm:p-8";

function Workspace(props: WidgetProps) {
  const [t, tCommon, errorText] = [useT(messages), useT(common), useErrorText()];
  const [api] = useState(() => createApi<paths>(props.origin));
  const [{ known, error }, setLoaded] = useState<{ known?: Known; error?: unknown }>({});
  const waiting = !known && !error;
  useEffect(() => {
    if (!waiting) return;
    Promise.all([unwrap(api.GET("/tenant")), unwrap(api.GET("/auth/offer"))]).then(
      ([{ brand }, offer]) =>
        setLoaded({ known: { brand: { ...brand, logo: brand.logo && props.origin + brand.logo }, offer } }),
      (error: unknown) => setLoaded({ error }),
    );
  }, [api, waiting, props.origin]);

  if (!props.clientId) return <Alert tone="danger">{t("noClient")}</Alert>;
  if (known) return <Entry {...props} {...known} api={api} />;
  if (waiting) return <Loading className={panelClass} />;
  return (
    <div className={panelClass}>
      {/* A browser tells a script no more of a site that is not allowed than of a broken connection. */}
      <Alert tone="danger">{hasCode(error, "offline") ? t("unreachable") : errorText(error)}</Alert>
      <Button onClick={() => setLoaded({})}>{tCommon("retry")}</Button>
    </div>
  );
}

/** Which flow the person went to from the element's own, so that a reload comes back to it. */
const chosen = "widget";

function Entry({ api, brand, offer, clientId, codeChallenge, onCode, ...given }: WidgetProps & Known & { api: Api }) {
  const [t, tFlow] = [useT(messages), useT(flowMessages)];
  const [move, setMove] = useState<{ kind: EntryKind; loginHint?: string }>();
  const [done, setDone] = useState(false);
  const [resumed] = useState(() => (recall(chosen)?.about === given.kind ? recall(chosen)?.id : undefined));
  const kind = move?.kind ?? (resumed as EntryKind | undefined) ?? given.kind;
  const card = { brand, level: 2, className: "shadow-xs" } as const;

  function go(kind: EntryKind, loginHint?: string) {
    remember(chosen, { id: kind, about: given.kind });
    setMove({ kind, loginHint });
  }

  if (done) {
    return (
      <FlowCard {...card} title={t("doneTitle")} text={t("doneText")}>
        <CircleCheck className="mx-auto size-8 text-success" />
      </FlowCard>
    );
  }
  return (
    <Flow
      api={api}
      start={{ kind, client_id: clientId, code_challenge: codeChallenge }}
      loginHint={move?.loginHint ?? given.loginHint}
      returnTo={location.origin + location.pathname + location.search}
      quiet={!move}
      onForgot={offer.recovery ? (identifier) => go("recovery", identifier) : undefined}
      onDone={({ code = "" }) => {
        remember(chosen);
        setDone(true);
        onCode(code);
      }}
    >
      {(view) => (
        <FlowCard
          {...card}
          title={view.title ?? tFlow(`${kind}.title`, brand)}
          text={view.text ?? tFlow(`${kind}.text`)}
        >
          {view.body}
          <FlowFooter
            kind={kind}
            view={view}
            signUp={offer.sign_up}
            link={(other, text) => <LinkButton onClick={() => go(other)}>{text}</LinkButton>}
          />
        </FlowCard>
      )}
    </Flow>
  );
}
