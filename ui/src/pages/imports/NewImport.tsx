import { useMutation } from "@tanstack/react-query";
import { useNavigate } from "@tanstack/react-router";
import { useState } from "react";
import { upload, type Schemas } from "../../api/client";
import { ApiError } from "../../api/error";
import { useAction } from "../../hooks/action";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Field } from "../../kit/Field";
import { FileInput } from "../../kit/FileInput";
import { Select } from "../../kit/Input";
import { Card } from "../../kit/Page";
import { Alert } from "../../kit/States";
import { messages } from "./messages";
import { Report, useName, useRefusalText, type Import, type Kind } from "./parts";

type Table = Schemas["ImportsTable"];

interface Choice {
  kind: string;
  file?: File;
  dates: string;
  mapping: Record<string, string>;
}

/** The server keeps no file, so each preview and the import itself send it again. */
const sendFile = <T,>(path: "/imports" | "/imports/preview", { kind, file, dates, mapping }: Choice) =>
  upload<T>("POST", path, file ?? new Blob(), { kind, dates, file_name: file?.name, mapping: JSON.stringify(mapping) });

export function NewImport({ kinds }: { kinds: Kind[] }) {
  const [t, name, errorText, navigate] = [useT(messages), useName(), useRefusalText(), useNavigate()];
  const [choice, setChoice] = useState<Choice>({ kind: "users", dates: "", mapping: {} });
  const [table, setTable] = useState<Table>();
  const preview = useMutation({
    mutationFn: (next: Choice) => sendFile<Schemas["ImportsReport"]>("/imports/preview", next),
    // The server runs one at a time in a workspace.
    scope: { id: "import" },
  });
  const start = useAction(async () => {
    const { id } = await sendFile<Import>("/imports", choice);
    await navigate({ to: `/admin/imports/${id}` });
  });

  function change(changes: Partial<Choice>) {
    const anew = "kind" in changes || "file" in changes;
    const next = { ...choice, ...(anew && { dates: "", mapping: {} }), ...changes };
    setChoice(next);
    if (anew) setTable(undefined);
    if (!next.file) return preview.reset();
    preview.mutate(next, {
      onSuccess: (report) => setTable(report.table),
      onError: (error) => {
        if (error instanceof ApiError && error.details.table) setTable(error.details.table as Table);
      },
    });
  }

  return (
    <div className="flex flex-col gap-5">
      <Card className="grid gap-4 sm:grid-cols-2">
        <Field label={t("source")} hint={name("hint", choice.kind, "")}>
          <Select value={choice.kind} onChange={(event) => change({ kind: event.target.value })}>
            {kinds.map(({ kind, title }) => (
              <option key={kind} value={kind}>
                {name("kind", kind, title)}
              </option>
            ))}
          </Select>
        </Field>
        <Field label={t("file")}>
          <FileInput onChange={(event) => change({ file: event.target.files?.[0] })} />
        </Field>
      </Card>
      {preview.error && <Alert tone="danger">{errorText(preview.error)}</Alert>}
      {table && (
        <Columns
          table={table}
          fields={kinds.find(({ kind }) => kind === choice.kind)?.fields ?? []}
          choice={choice}
          onChange={change}
        />
      )}
      {preview.isPending && <Alert>{t("reading")}</Alert>}
      {preview.data && (
        <Card title={t("preview")} description={t("previewText")}>
          <Report report={preview.data} />
          <Button variant="primary" className="mt-4" busy={start.isPending} onClick={() => start.mutate()}>
            {t("start")}
          </Button>
        </Card>
      )}
    </div>
  );
}

interface ColumnsProps {
  table: Table;
  fields: string[];
  choice: Choice;
  onChange: (changes: Partial<Choice>) => void;
}

/** How many fields are shown even with no column. The first are the ones that matter most. */
const mainFields = 3;

function Columns({ table, fields, choice, onChange }: ColumnsProps) {
  const [t, name] = [useT(messages), useName()];
  const [all, setAll] = useState(false);
  const mapping = { ...table.mapping, ...choice.mapping };
  const shown = fields.filter((field, i) => all || i < mainFields || field in mapping);
  // A column serves one field, so choosing it takes it from the other.
  const choose = (field: string, column: string) => {
    const others = Object.entries(choice.mapping).map(([other, had]) => [other, had === column ? "" : had] as const);
    onChange({ mapping: { ...Object.fromEntries(others), [field]: column } });
  };
  return (
    <Card title={t("columns")} description={t("columnsText")}>
      <div className="grid gap-4 sm:grid-cols-2 lg:grid-cols-3">
        {shown.map((field) => (
          <Field
            key={field}
            label={name("field", field)}
            hint={<span className="line-clamp-1">{table.sample.flatMap((row) => row[field] ?? []).join(" · ")}</span>}
          >
            <Select value={mapping[field] ?? ""} onChange={(event) => choose(field, event.target.value)}>
              <option value="">{t("noColumn")}</option>
              {table.columns.map((column) => (
                <option key={column} value={column}>
                  {column}
                </option>
              ))}
            </Select>
          </Field>
        ))}
        <Field label={t("dates")}>
          <Select value={choice.dates} onChange={(event) => onChange({ dates: event.target.value })}>
            <option value="">{t("dates.auto")}</option>
            <option value="day-first">{t("dates.day-first")}</option>
            <option value="month-first">{t("dates.month-first")}</option>
          </Select>
        </Field>
      </div>
      {shown.length < fields.length && (
        <Button size="sm" className="mt-4" onClick={() => setAll(true)}>
          {t("allFields")}
        </Button>
      )}
    </Card>
  );
}
