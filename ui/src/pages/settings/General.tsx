import { useQuery, useQueryClient } from "@tanstack/react-query";
import { Blocks, Globe, Plus, X } from "lucide-react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useAction } from "../../hooks/action";
import { meQuery, tenantQuery } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useLanguage, useT } from "../../i18n/language";
import { translate } from "../../i18n/messages";
import { IconButton } from "../../kit/Button";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { toast } from "../../kit/Toast";
import { Switch } from "../../kit/Toggle";
import { apps } from "../../shell/apps";
import { messages } from "./messages";

const queryKey = ["settings"];
const load = () => unwrap(api.GET("/settings"));

function useSave() {
  const cache = useQueryClient();
  return async (body: Schemas["SettingsPatch"]) => {
    cache.setQueryData(queryKey, await unwrap(api.PATCH("/settings", { body })));
    await Promise.all([cache.invalidateQueries(tenantQuery), cache.invalidateQueries(meQuery)]);
  };
}

export function General() {
  const t = useT(messages);
  return (
    <Loaded query={useQuery({ queryKey, queryFn: load, gcTime: 0 })}>
      {(settings) => (
        <>
          <Name name={settings.name} />
          <Card title={t("apps")} description={t("appsText")}>
            {Object.keys(settings.apps).length === 0 && <p className="text-muted">{t("noApps")}</p>}
            <ul className="divide-y rounded-lg border empty:hidden">
              {Object.entries(settings.apps).map(([name, on]) => (
                <AppSwitch key={name} name={name} on={on} />
              ))}
            </ul>
          </Card>
          <Origins origins={settings.allowed_origins} />
          <ChecklistSwitch on={settings.checklist} />
        </>
      )}
    </Loaded>
  );
}

function Name({ name }: { name: string }) {
  const [t, tCommon, save] = [useT(messages), useT(common), useSave()];
  return (
    <Card title={t("general")} description={t("generalText")}>
      <Form onSubmit={(value) => save({ name: value("name") }).then(() => toast.success(tCommon("saved")))}>
        <Field name="name" label={t("name")} className="sm:max-w-sm">
          <Input defaultValue={name} autoComplete="organization" maxLength={100} required />
        </Field>
        <SubmitButton className="self-start">{tCommon("save")}</SubmitButton>
      </Form>
    </Card>
  );
}

function AppSwitch({ name, on }: { name: string; on: boolean }) {
  const [t, language, save] = [useT(messages), useLanguage(), useSave()];
  // An app need not have pages.
  const app = apps.find((app) => app.name === name);
  const word = (key?: string) => (app && key ? translate(app.messages, language, key) : undefined);
  const [title, Icon] = [word(app?.title) ?? name, app?.icon ?? Blocks];
  const toggle = useAction(async (on: boolean) => {
    await save({ apps: { [name]: on } });
    toast.success(t(on ? "appOn" : "appOff", { name: title }));
  });
  return (
    <li className="flex items-center gap-3 p-3">
      <span className="grid size-9 shrink-0 place-items-center rounded-lg bg-brand-soft text-brand-ink">
        <Icon />
      </span>
      <div className="min-w-0 grow">
        <p className="font-medium">{title}</p>
        <p className="text-[13px] text-muted">{word(app?.description)}</p>
      </div>
      <Switch label={title} hideLabel checked={toggle.isPending ? toggle.variables : on} onChange={toggle.mutate} />
    </li>
  );
}

function ChecklistSwitch({ on }: { on: boolean }) {
  const [t, save] = [useT(messages), useSave()];
  const toggle = useAction((checklist: boolean) => save({ checklist }));
  return (
    <Card title={t("checklist")}>
      <Switch label={t("showChecklist")} checked={toggle.isPending ? toggle.variables : on} onChange={toggle.mutate} />
    </Card>
  );
}

function Origins({ origins }: { origins: string[] }) {
  const [t, save] = [useT(messages), useSave()];
  // The list is saved whole, so start from the latest: another admin may have changed it.
  const change = async (edit: (current: string[]) => string[]) =>
    save({ allowed_origins: edit((await load()).allowed_origins) });
  const remove = useAction((origin: string) => change((current) => current.filter((other) => other !== origin)));
  return (
    <Card title={t("origins")} description={t("originsText")}>
      {origins.length === 0 && <p className="rounded-lg border border-dashed p-3 text-muted">{t("noOrigins")}</p>}
      <ul className="divide-y rounded-lg border empty:hidden">
        {origins.map((origin) => (
          <li key={origin} className="flex items-center gap-2.5 py-1.5 pr-1.5 pl-3">
            <Globe className="text-muted" />
            <span className="grow font-mono text-[13px] wrap-anywhere">{origin}</span>
            <IconButton
              label={t("remove", { origin })}
              icon={X}
              busy={remove.isPending && remove.variables === origin}
              onClick={() => !remove.isPending && remove.mutate(origin)}
            />
          </li>
        ))}
      </ul>
      <Form
        className="mt-4"
        onSubmit={(value, form) => change((current) => [...current, value("allowed_origins")]).then(() => form.reset())}
      >
        <Field name="allowed_origins" label={t("newOrigin")} hideLabel>
          <div className="flex gap-2">
            <Input
              inputMode="url"
              autoCapitalize="none"
              placeholder="https://app.example.com"
              maxLength={300}
              required
            />
            <SubmitButton variant="secondary" icon={Plus}>
              {t("add")}
            </SubmitButton>
          </div>
        </Field>
      </Form>
    </Card>
  );
}
