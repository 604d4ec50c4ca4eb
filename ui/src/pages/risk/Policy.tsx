import { useQuery } from "@tanstack/react-query";
import { useRef, useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useAction } from "../../hooks/action";
import { common } from "../../i18n/common";
import { useLanguage, useT } from "../../i18n/language";
import { translate } from "../../i18n/messages";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input, Textarea } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Segmented } from "../../kit/Segmented";
import { toast } from "../../kit/Toast";
import { Switch } from "../../kit/Toggle";
import { changeSettings, figuresQuery, policyQuery, total, useMayManage, usePlace } from "./data";
import { messages } from "./messages";
import { ReplayResult } from "./ReplayResult";
import { variables } from "./variables";

type Configuration = Schemas["RiskConfiguration"];

const presets = ["relaxed", "balanced", "strict"] as const;
const code = "font-mono text-[13px]";

export function Policy() {
  return <Loaded query={useQuery(policyQuery)}>{(saved) => <PolicyCards saved={saved} />}</Loaded>;
}

function PolicyCards({ saved }: { saved: Configuration }) {
  const [draft, setDraft] = useState(saved.policy);
  return (
    <div className="flex max-w-4xl flex-col gap-5">
      <Editor saved={saved} draft={draft} onChange={setDraft} />
      {saved.shadow && <Shadow policy={saved.presets[saved.shadow] ?? saved.shadow} onEdit={setDraft} />}
      <Settings saved={saved} />
    </div>
  );
}

function Editor({
  saved,
  draft,
  onChange,
}: {
  saved: Configuration;
  draft: string;
  onChange: (draft: string) => void;
}) {
  const [t, tCommon, language, mayManage] = [useT(messages), useT(common), useLanguage(), useMayManage()];
  const [replay, setReplay] = useState<{ of: string; result: Schemas["RiskReplay"] }>();
  const intent = useRef<"try" | "shadow" | "enforce">("try");
  const preset = presets.find((name) => saved.presets[name] === draft) ?? "custom";

  async function submit() {
    // Every way begins with a replay, which puts a mistake in the expression beneath it.
    const days = intent.current === "try" ? 30 : 1;
    const result = await unwrap(api.POST("/risk/replays", { body: { policy: draft, days } }));
    if (intent.current === "try") return setReplay({ of: draft, result });
    const shadow = (saved.presets[saved.shadow] ?? saved.shadow) === draft.trim() ? "" : undefined;
    await changeSettings(
      intent.current === "shadow"
        ? { shadow: draft }
        : preset === "custom"
          ? { policy: draft, shadow }
          : { preset, shadow },
    );
    toast.success(tCommon("saved"));
  }
  return (
    <Card title={t("policy")} description={t("policyText")}>
      <Form onSubmit={submit}>
        <div className="flex flex-col items-start gap-2">
          <Segmented
            label={t("preset")}
            value={preset}
            onChange={(name) =>
              onChange(saved.presets[name] ?? (saved.preset === "custom" ? saved.policy : `${draft}\n`))
            }
            options={[...presets, "custom" as const].map((value) => ({ value, label: t(`preset.${value}`) }))}
          />
          <p className="text-muted">
            {t(`about.${preset}`)} {draft === saved.policy && <Badge tone="success">{t("inForce")}</Badge>}
          </p>
        </div>
        <Field name="policy" label={t("expression")} hint={t("expressionHint")}>
          <Textarea
            value={draft}
            onChange={(event) => onChange(event.target.value)}
            className={`${code} min-h-28`}
            spellCheck={false}
            autoCapitalize="none"
            maxLength={4000}
            required
          />
        </Field>
        <details>
          <summary className="cursor-pointer font-medium text-brand-ink">{t("names")}</summary>
          <dl className="mt-2 grid gap-x-4 text-[13px] sm:grid-cols-[auto_1fr] sm:gap-y-1">
            {saved.variables.map((name) => (
              <div key={name} className="contents">
                <dt className={code}>{name}</dt>
                <dd className="text-muted max-sm:mb-2">{translate(variables, language, name)}</dd>
              </div>
            ))}
          </dl>
        </details>
        <div className="flex flex-wrap gap-2">
          <SubmitButton variant="secondary" onClick={() => (intent.current = "try")}>
            {t("try")}
          </SubmitButton>
          {mayManage && (
            <>
              <SubmitButton variant="secondary" onClick={() => (intent.current = "shadow")}>
                {t("runShadow")}
              </SubmitButton>
              <SubmitButton onClick={() => (intent.current = "enforce")}>{t("enforce")}</SubmitButton>
            </>
          )}
        </div>
        <div aria-live="polite" className="empty:hidden">
          {replay?.of === draft && <ReplayResult {...replay.result} />}
        </div>
      </Form>
    </Card>
  );
}

function Shadow({ policy, onEdit }: { policy: string; onEdit: (draft: string) => void }) {
  const [t, [, go], mayManage, figures] = [useT(messages), usePlace(), useMayManage(), useQuery(figuresQuery(30)).data];
  const stop = useAction(() => changeSettings({ shadow: "" }));
  return (
    <Card
      title={t("shadow")}
      description={figures && t("shadowText", { all: total(figures.shadow), differing: figures.differing })}
    >
      <pre className={`${code} mb-4 rounded-lg bg-subtle p-3 wrap-anywhere whitespace-pre-wrap`}>{policy}</pre>
      <div className="flex flex-wrap gap-2">
        <Button onClick={() => go({ tab: "decisions", differing: "1" }, { push: true })}>{t("showDifferences")}</Button>
        <Button onClick={() => onEdit(policy)}>{t("editShadow")}</Button>
        {mayManage && (
          <Button busy={stop.isPending} onClick={() => stop.mutate()}>
            {t("stopShadow")}
          </Button>
        )}
      </div>
    </Card>
  );
}

function Settings({ saved }: { saved: Configuration }) {
  const [t, tCommon, mayManage] = [useT(messages), useT(common), useMayManage()];
  const [rhythm, setRhythm] = useState(saved.rhythm);
  async function save(value: (name: string) => string) {
    const entries = (name: string) =>
      value(name)
        .split(/[\s,;]+/)
        .filter(Boolean);
    await changeSettings({
      rhythm,
      listed_networks: entries("listed_networks"),
      trusted_networks: entries("trusted_networks"),
      retention_days: Number(value("retention_days")),
      watch_days: Number(value("watch_days")),
    });
    toast.success(tCommon("saved"));
  }
  return (
    <Card title={t("settings")}>
      <Form onSubmit={save}>
        <fieldset disabled={!mayManage} className="grid min-w-0 gap-4 sm:grid-cols-2">
          {(["listed_networks", "trusted_networks"] as const).map((name) => (
            <Field key={name} name={name} label={t(name)} hint={t("networksHint")}>
              <Textarea defaultValue={saved[name].join("\n")} className={code} spellCheck={false} />
            </Field>
          ))}
          {(["retention_days", "watch_days"] as const).map((name) => (
            <Field key={name} name={name} label={t(name)}>
              <Input type="number" min={1} defaultValue={saved[name]} required />
            </Field>
          ))}
          <Switch label={t("rhythm")} checked={rhythm} onChange={setRhythm} className="sm:col-span-2" />
        </fieldset>
        {mayManage && <SubmitButton className="self-start">{tCommon("save")}</SubmitButton>}
      </Form>
    </Card>
  );
}
