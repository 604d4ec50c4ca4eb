import { api, unwrap, type Schemas } from "../../api/client";
import { queryClient } from "../../api/queryClient";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Input, Textarea } from "../../kit/Input";
import { Copyable, ShownOnce } from "../clients/parts";
import { messages } from "./messages";

export type Webhook = Schemas["WebhooksWebhook"];

export const refresh = () => queryClient.invalidateQueries({ queryKey: ["webhooks"] });

export function State({ hook }: { hook: Webhook }) {
  const t = useT(messages);
  if (!hook.enabled) return <Badge>{t("off")}</Badge>;
  return hook.failing_since ? <Badge tone="danger">{t("failing")}</Badge> : <Badge tone="success">{t("on")}</Badge>;
}

export function SecretDialog({ secret, onClose }: { secret: string; onClose: () => void }) {
  const t = useT(messages);
  return (
    <ShownOnce title={t("secretTitle")} onClose={onClose}>
      <p className="text-muted">{t("secretText")}</p>
      <Copyable label={t("secret")} value={secret} />
    </ShownOnce>
  );
}

interface WebhookDialogProps {
  /** Absent for a new one. */
  hook?: Webhook;
  onSaved?: (hook: Webhook) => void;
  onClose: () => void;
}

export function WebhookDialog({ hook, onSaved, onClose }: WebhookDialogProps) {
  const [t, tCommon] = [useT(messages), useT(common)];
  async function save(value: (name: string) => string) {
    const body = { name: value("name"), url: value("url"), events: value("events").match(/[^\s,;]+/g) ?? [] };
    const saved = await unwrap(
      hook ? api.PATCH("/webhooks/{id}", { params: { path: { id: hook.id } }, body }) : api.POST("/webhooks", { body }),
    );
    await refresh();
    onSaved?.(saved);
  }
  return (
    <FormDialog title={hook?.name ?? t("add")} action={tCommon("save")} onSubmit={save} onClose={onClose}>
      <Field name="name" label={tCommon("title")}>
        <Input required defaultValue={hook?.name} maxLength={100} autoComplete="off" />
      </Field>
      <Field name="url" label={t("url")}>
        <Input required defaultValue={hook?.url} inputMode="url" autoCapitalize="none" placeholder="https://" />
      </Field>
      <Field name="events" label={t("events")} hint={t("eventsHint")} optional>
        <Textarea
          defaultValue={hook?.events.join(", ")}
          spellCheck={false}
          className="min-h-16 font-mono text-[13px]"
        />
      </Field>
    </FormDialog>
  );
}
