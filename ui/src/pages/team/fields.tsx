import { Plus, X } from "lucide-react";
import { useState } from "react";
import { api, type Schemas } from "../../api/client";
import { ApiError } from "../../api/error";
import { usePagedList } from "../../hooks/pagedList";
import { useCan } from "../../hooks/session";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button, IconButton } from "../../kit/Button";
import { Field } from "../../kit/Field";
import { useFieldError } from "../../kit/Form";
import { Input, Textarea } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { Checkbox } from "../../kit/Toggle";
import { toggled } from "../../kit/toggled";
import { messages } from "./messages";

type Ref = Schemas["GroupsGroup"]["roles"][number];

export const idsOf = (refs: readonly Ref[] = []) => refs.map(({ id }) => id);

export function Names({ names, none }: { names: readonly string[]; none: string }) {
  if (names.length === 0) return <span className="text-muted">{none}</span>;
  return (
    <span className="flex flex-wrap gap-1">
      {names.map((name) => (
        <Badge key={name}>
          <span className="truncate">{name}</span>
        </Badge>
      ))}
    </span>
  );
}

interface ChoicesProps {
  kind: "roles" | "groups";
  value: string[];
  onChange: (ids: string[]) => void;
  /** Draws nothing while the workspace has none. */
  quiet?: boolean;
}

/** Chooses among the workspace's custom roles, or its groups. */
export function Choices({ kind, value, onChange, quiet }: ChoicesProps) {
  const [t, enabled] = [useT(messages), useCan()(`${kind}.read`)];
  const list = usePagedList<Ref>(
    [kind, "choices"],
    (cursor) => api.GET(`/${kind}`, { params: { query: { cursor, limit: 200 } } }),
    { enabled },
  );
  if (!enabled || (quiet && list.items.length === 0)) return null;
  return (
    <fieldset className="min-w-0">
      <legend className="mb-1.5 font-medium">{t(kind)}</legend>
      <PagedList list={list} empty={<p className="text-muted">{t(`${kind}.none`)}</p>}>
        {(items) => (
          <div className="grid max-h-48 gap-x-4 gap-y-1 overflow-y-auto rounded-lg border p-2.5 sm:grid-cols-2">
            {items.map(({ id, name }) => (
              <Checkbox
                key={id}
                label={name}
                checked={value.includes(id)}
                onChange={(on) => onChange(toggled(value, id, on))}
              />
            ))}
          </div>
        )}
      </PagedList>
    </fieldset>
  );
}

type Pair = { key: number; name: string; value: string };

/** The fields that edit attributes, and the function that reads them. */
export function useAttributes(initial: Record<string, string> = {}) {
  const t = useT(messages);
  const [pairs, setPairs] = useState(Object.entries(initial).map(([name, value], key): Pair => ({ key, name, value })));
  function read() {
    const filled = pairs.filter(({ name, value }) => name || value).map(({ name, value }) => [name.trim(), value]);
    const attributes = Object.fromEntries(filled) as Record<string, string>;
    if (Object.keys(attributes).length < filled.length) throw ApiError.at("attributes", "repeated", t("repeated"));
    return attributes;
  }
  return { read, fields: <AttributeFields pairs={pairs} onChange={setPairs} /> };
}

function AttributeFields({ pairs, onChange }: { pairs: Pair[]; onChange: (pairs: Pair[]) => void }) {
  const [t, error] = [useT(messages), useFieldError("attributes")];
  const nextKey = (pairs.at(-1)?.key ?? 0) + 1;
  return (
    <fieldset data-field="attributes" className="flex min-w-0 flex-col gap-2">
      <legend className="mb-1.5 font-medium">{t("attributes")}</legend>
      {pairs.map((pair) => (
        <div key={pair.key} className="flex items-center gap-2">
          {(["name", "value"] as const).map((part) => (
            <Input
              key={part}
              aria-label={t(`attribute.${part}`)}
              placeholder={t(`attribute.${part}`)}
              value={pair[part]}
              onChange={({ target }) => onChange(pairs.with(pairs.indexOf(pair), { ...pair, [part]: target.value }))}
            />
          ))}
          <IconButton label={t("remove")} icon={X} onClick={() => onChange(pairs.filter((other) => other !== pair))} />
        </div>
      ))}
      {error && (
        <p role="alert" className="text-[13px] text-danger">
          {error}
        </p>
      )}
      <Button
        size="sm"
        icon={Plus}
        className="self-start"
        onClick={() => onChange([...pairs, { key: nextKey, name: "", value: "" }])}
      >
        {t("addAttribute")}
      </Button>
    </fieldset>
  );
}

export function LabelFields({ of }: { of?: { name: string; description: string } }) {
  const t = useT(messages);
  return (
    <>
      <Field name="name" label={t("name")}>
        <Input defaultValue={of?.name} autoComplete="off" maxLength={100} required />
      </Field>
      <Field name="description" label={t("description")} optional>
        <Textarea defaultValue={of?.description} maxLength={500} className="min-h-9" />
      </Field>
    </>
  );
}
