import {
  api,
  Button,
  Card,
  ConfirmDialog,
  Field,
  FormDialog,
  IconButton,
  Input,
  Row,
  Rows,
  Select,
  unwrap,
  useAction,
  useT,
  type Schemas,
} from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { Brain, Ear, Pencil, Phone, Plus, Trash2, Volume2 } from "lucide-react";
import { useState } from "react";
import { byId, useRefresh } from "../data";
import { messages } from "../messages";

type Provider = Schemas["TutorOwnProvider"];

const kinds = {
  openai_llm: { icon: Brain, url: "https://api.openai.com/v1", model: "gpt-4.1-mini", unit: "tokens" },
  openai_stt: { icon: Ear, url: "https://api.openai.com/v1", model: "whisper-1", unit: "minute" },
  openai_tts: { icon: Volume2, url: "https://api.openai.com/v1", model: "tts-1", unit: "characters" },
  deepgram: { icon: Ear, url: "https://api.deepgram.com", model: "nova-3", unit: "minute" },
  elevenlabs: { icon: Volume2, url: "https://api.elevenlabs.io", model: "eleven_flash_v2_5", unit: "characters" },
  vapi: { icon: Phone, url: "https://api.vapi.ai", model: "gpt-4.1-mini", unit: undefined },
} as const;

export function Providers() {
  const [t, refresh] = [useT(messages), useRefresh()];
  const { data } = useQuery({ queryKey: ["tutor", "providers"], queryFn: () => unwrap(api.GET("/tutor/providers")) });
  const [editing, setEditing] = useState<{ provider?: Provider }>();
  const [deleting, setDeleting] = useState<Provider>();
  return (
    <Card title={t("providers")} description={t("providersText")}>
      {!!data?.items.length && (
        <Rows className="mb-4">
          {data.items.map((provider) => (
            <ProviderRow
              key={provider.id}
              provider={provider}
              onEdit={() => setEditing({ provider })}
              onDelete={() => setDeleting(provider)}
            />
          ))}
        </Rows>
      )}
      <Button icon={Plus} onClick={() => setEditing({})}>
        {t("addProvider")}
      </Button>
      {editing && <ProviderDialog {...editing} onClose={() => setEditing(undefined)} />}
      {deleting && (
        <ConfirmDialog
          title={t("deleteNamed", { name: deleting.name })}
          action={t("delete")}
          onConfirm={() => api.DELETE("/tutor/providers/{id}", byId(deleting.id)).then(refresh)}
          onClose={() => setDeleting(undefined)}
        />
      )}
    </Card>
  );
}

function ProviderRow(props: { provider: Provider; onEdit: () => void; onDelete: () => void }) {
  const [t, { id, name, kind }] = [useT(messages), props.provider];
  const test = useAction(() => unwrap(api.POST("/tutor/providers/{id}/test", byId(id))));
  const detail = (
    <>
      {t(`kind.${kind}`)}
      <span role="status" className={test.data?.ok ? "block text-success" : "block text-danger"}>
        {test.data && (test.data.ok ? t("works", { ms: test.data.milliseconds }) : test.data.detail)}
      </span>
    </>
  );
  return (
    <Row icon={kinds[kind].icon} title={name} detail={detail}>
      <Button size="sm" busy={test.isPending} onClick={() => test.mutate()}>
        {t("test")}
      </Button>
      <IconButton label={t("edit", { name })} icon={Pencil} onClick={props.onEdit} />
      <IconButton label={t("deleteNamed", { name })} icon={Trash2} onClick={props.onDelete} />
    </Row>
  );
}

function ProviderDialog({ provider, onClose }: { provider?: Provider; onClose: () => void }) {
  const [t, refresh] = [useT(messages), useRefresh()];
  const [kind, setKind] = useState(provider?.kind ?? "openai_llm");
  const { url, model, unit } = kinds[kind];
  async function save(value: (name: string) => string) {
    const text = (name: string) => value(name).trim() || undefined;
    const body = {
      ...{ kind, name: value("name"), url: text("url"), model: text("model"), voices: text("voices") },
      ...{ key: text("key"), public_key: text("public_key") },
      ...{ capacity: Number(value("capacity")), priority: Number(value("priority")) },
      price_micros: Math.round(Number(value("price_micros")) * 1e6),
    };
    if (provider) await api.PUT("/tutor/providers/{id}", { ...byId(provider.id), body });
    else await api.POST("/tutor/providers", { body });
    await refresh();
  }
  const secret = { type: "password", autoComplete: "off", placeholder: provider?.has_key ? t("keyKept") : "" };
  return (
    <FormDialog
      title={provider ? t("edit", { name: provider.name }) : t("addProvider")}
      action={t("save")}
      onSubmit={save}
      onClose={onClose}
    >
      <Field name="kind" label={t("field.kind")}>
        <Select value={kind} onChange={(event) => setKind(event.target.value as typeof kind)}>
          {(Object.keys(kinds) as Provider["kind"][]).map((name) => (
            <option key={name} value={name}>
              {t(`kind.${name}`)}
            </option>
          ))}
        </Select>
      </Field>
      <Field name="name" label={t("field.name")} hint={t("providerNameHint")}>
        <Input defaultValue={provider?.name} maxLength={60} required />
      </Field>
      <Field name="url" label={t("field.url")} optional>
        <Input type="url" defaultValue={provider?.url} placeholder={url} />
      </Field>
      <div className="grid grid-cols-2 items-end gap-4">
        <Field name="key" label={t("field.key")}>
          <Input {...secret} />
        </Field>
        {kind === "vapi" && (
          <Field name="public_key" label={t("field.public_key")}>
            <Input {...secret} />
          </Field>
        )}
        <Field name="model" label={t("field.model")}>
          <Input defaultValue={provider?.model} placeholder={model} />
        </Field>
        {unit && (
          <>
            <Field name="price_micros" label={t(`price.${unit}`)}>
              <Input type="number" min={0} step="any" defaultValue={(provider?.price_micros ?? 0) / 1e6} />
            </Field>
            <Field name="capacity" label={t("field.capacity")}>
              <Input type="number" min={0} defaultValue={provider?.capacity} placeholder="∞" />
            </Field>
          </>
        )}
        <Field name="priority" label={t("field.priority")}>
          <Input type="number" min={0} max={1000} defaultValue={provider?.priority ?? 0} />
        </Field>
      </div>
      {(unit === "characters" || kind === "vapi") && (
        <Field name="voices" label={t("field.voices")} hint={t("voicesHint")} optional>
          <Input defaultValue={provider?.voices} />
        </Field>
      )}
    </FormDialog>
  );
}
