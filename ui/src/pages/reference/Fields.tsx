import { useState } from "react";
import { useT } from "../../i18n/language";
import { messages } from "./messages";
import { resolve, typeName, type OpenApi, type Schema } from "./openapi";

interface FieldInfo {
  name: string;
  schema: Schema;
  description?: string;
  required?: boolean;
  /** Where a parameter goes. */
  in?: string;
}

/** The fields of an object, or of the objects that a list or a map holds. */
export function fieldsOf(document: OpenApi, schema: Schema, input: boolean): FieldInfo[] {
  const { properties, required, items, additionalProperties } = resolve(document, schema);
  const held = items ?? additionalProperties;
  if (!properties && typeof held === "object") return fieldsOf(document, held, input);
  return Object.entries(properties ?? {})
    .map(([name, schema]) => ({ name, schema, required: input && required?.includes(name) }))
    .sort((a, b) => Number(b.required ?? false) - Number(a.required ?? false));
}

export function Fields({ document, fields, input }: { document: OpenApi; fields: FieldInfo[]; input: boolean }) {
  return (
    <ul className="divide-y">
      {fields.map((field) => (
        <FieldRow key={field.name} document={document} field={field} input={input} />
      ))}
    </ul>
  );
}

const limits = ["default", "minimum", "maximum", "minLength", "maxLength", "maxItems"] as const;

function FieldRow({ document, field, input }: { document: OpenApi; field: FieldInfo; input: boolean }) {
  const t = useT(messages);
  // Drawn only when opened, since a schema may contain itself.
  const [open, setOpen] = useState(false);
  const [schema, inner] = [resolve(document, field.schema), fieldsOf(document, field.schema, input)];
  const description = field.description ?? schema.description;
  const facts = [
    ...(schema.enum ?? schema.items?.enum ?? []).map((value) => JSON.stringify(value)),
    ...limits.filter((name) => schema[name] !== undefined).map((name) => `${name}: ${JSON.stringify(schema[name])}`),
  ];
  return (
    <li className="flex flex-col gap-1 py-2.5 text-[13px] wrap-anywhere">
      <p className="flex flex-wrap items-baseline gap-x-2">
        <code className="font-semibold">{field.name}</code>
        <span className="text-muted">{[typeName(document, field.schema), field.in].filter(Boolean).join(" · ")}</span>
        {field.required && <span className="text-warning">{t("required")}</span>}
      </p>
      {description && <p lang="en">{description}</p>}
      {facts.length > 0 && (
        <p className="flex flex-wrap gap-1">
          {facts.map((fact) => (
            <code key={fact} className="rounded bg-subtle px-1.5 py-0.5 text-xs text-muted">
              {fact}
            </code>
          ))}
        </p>
      )}
      {inner.length > 0 && (
        <details onToggle={(event) => setOpen(event.currentTarget.open)}>
          <summary className="w-fit rounded py-0.5 text-brand-ink">{t("fields", { name: field.name })}</summary>
          <div className="ml-1 border-l pl-4">
            {open && <Fields document={document} fields={inner} input={input} />}
          </div>
        </details>
      )}
    </li>
  );
}
