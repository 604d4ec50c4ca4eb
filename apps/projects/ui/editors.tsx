// Editors that tell the server what they started from, and let the person choose when that is stale.
import {
  Button,
  Field,
  Form,
  Input,
  Markdown,
  MentionInput,
  SubmitButton,
  toast,
  useErrorText,
  useT,
} from "@oselia/ui";
import { useMutation } from "@tanstack/react-query";
import { Pencil, TriangleAlert } from "lucide-react";
import { useEffect, useId, useRef, useState, type KeyboardEvent, type ReactNode } from "react";
import { limits } from "./data";
import { theirVersion, useDraft, type Draft } from "./draft";
import { messages } from "./messages";
import { useEscape } from "./useEscape";

interface ConflictProps {
  theirs: ReactNode;
  mine: ReactNode;
  children: ReactNode;
}

function Conflict({ theirs, mine, children }: ConflictProps) {
  const t = useT(messages);
  const versions = [
    [t("theirVersion"), theirs],
    [t("yourVersion"), mine],
  ] as const;
  return (
    <div role="alert" className="@container flex flex-col gap-3 rounded-lg bg-warning-soft p-3">
      <p className="flex gap-2 font-medium text-warning">
        <TriangleAlert className="mt-0.5" />
        {t("conflict")}
      </p>
      <dl className="grid gap-2 @sm:grid-cols-2">
        {versions.map(([name, version]) => (
          <div key={name} className="min-w-0 rounded-md border bg-raised px-3 py-2">
            <dt className="mb-1 text-xs font-medium text-muted">{name}</dt>
            <dd className="wrap-anywhere whitespace-pre-wrap">{version || <i>{t("empty")}</i>}</dd>
          </div>
        ))}
      </dl>
      <div className="flex flex-wrap gap-2">{children}</div>
    </div>
  );
}

export function submitOnCtrlEnter(event: KeyboardEvent<HTMLTextAreaElement>) {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.currentTarget.form?.requestSubmit();
}

interface TextEditorProps {
  draft: Draft;
  label: string;
  onSave: (value: string, base: string) => Promise<unknown>;
  /** Makes it one line, of at most this length. */
  line?: number;
  required?: boolean;
  /** Puts the focus back where the editor was opened. */
  onClosed: () => void;
}

export function TextEditor({ draft, label, onSave, line, required, onClosed }: TextEditorProps) {
  const t = useT(messages);
  const [theirs, setTheirs] = useState<string>();
  const [saving, setSaving] = useState(false);
  const { text, field } = draft;
  const close = () => {
    draft.close();
    setTheirs(undefined);
    setTimeout(onClosed);
  };
  // Escape never throws away more than a line.
  const box = useEscape<HTMLDivElement>(line || text?.value === text?.base ? close : undefined);
  const editing = Boolean(text);
  useEffect(() => {
    const control = editing ? box.current?.querySelector("textarea") : undefined;
    control?.setSelectionRange(control.value.length, control.value.length);
  }, [box, editing]);
  if (!text) return null;

  const save = async () => {
    setSaving(true);
    try {
      if (text.value !== text.base || theirs !== undefined) await onSave(text.value, theirs ?? text.base);
      close();
    } catch (error) {
      const version = theirVersion<string>(error, field);
      if (!version) throw error;
      setTheirs(version.value);
    } finally {
      setSaving(false);
    }
  };
  const control = {
    required,
    autoFocus: true,
    readOnly: saving,
    value: text.value,
  };
  const change = (value: string) => draft.set({ ...text, value });
  return (
    <div ref={box}>
      <Form className="gap-2" onSubmit={save}>
        <Field name={field} label={label} hideLabel>
          {line ? (
            <Input {...control} maxLength={line} onChange={(event) => change(event.target.value)} />
          ) : (
            <MentionInput {...control} onChange={change} onKeyDown={submitOnCtrlEnter} />
          )}
        </Field>
        {theirs === undefined ? (
          <div className="flex gap-2">
            <SubmitButton size="sm">{t("save")}</SubmitButton>
            <Button size="sm" onClick={close}>
              {t("cancel")}
            </Button>
          </div>
        ) : (
          <Conflict theirs={theirs} mine={text.value}>
            <SubmitButton size="sm">{t("keepMine")}</SubmitButton>
            <Button size="sm" onClick={close}>
              {t("useTheirs")}
            </Button>
          </Conflict>
        )}
      </Form>
    </div>
  );
}

interface TextSectionProps {
  objectId: string;
  field: "name" | "description";
  value: string;
  editable: boolean;
  onSave: TextEditorProps["onSave"];
}

/** A heading, a saved text, and a button that opens its editor. */
export function TextSection({ objectId, field, value, editable, onSave }: TextSectionProps) {
  const [t, draft] = [useT(messages), useDraft(objectId, field)];
  const opener = useRef<HTMLButtonElement>(null);
  const isName = field === "name";
  return (
    <section className="flex flex-col gap-1.5">
      <div className="flex min-h-8 items-center justify-between gap-2">
        <h3 className="font-semibold">{t(field)}</h3>
        {editable && !draft.text && (
          <Button
            ref={opener}
            variant="ghost"
            size="sm"
            icon={Pencil}
            aria-label={t(`edit.${field}`)}
            onClick={() => draft.open(value)}
          >
            {t("edit")}
          </Button>
        )}
      </div>
      <TextEditor
        draft={draft}
        label={t(field)}
        line={isName ? limits.name : undefined}
        required={isName}
        onSave={onSave}
        onClosed={() => opener.current?.focus()}
      />
      {!draft.text && (value ? <Markdown text={value} /> : <p className="text-muted">{t("noDescription")}</p>)}
    </section>
  );
}

interface ChoiceProps<T> {
  label: string;
  field: string;
  value: T;
  /** Words a value, for a conflict and for those who may not change it. */
  show: (value: T) => ReactNode;
  editable: boolean;
  onSave: (value: T, base: T) => Promise<unknown>;
  children: (value: T, choose: (value: T, base?: T) => void) => ReactNode;
}

/** A field that is saved as soon as it is chosen. */
export function Choice<T>({ label, field, value, show, editable, onSave, children }: ChoiceProps<T>) {
  const [t, errorText] = [useT(messages), useErrorText()];
  const box = useRef<HTMLDivElement>(null);
  const change = useMutation({
    mutationFn: ({ mine, base }: { mine: T; base: T }) => onSave(mine, base),
    // Quick changes go in turn, each based on the one before.
    scope: { id: useId() },
    // A conflict is shown in place, unless that place has closed.
    onError: (error) => (box.current && theirVersion(error, field)) ?? toast.error(errorText(error)),
  });
  if (!editable) return <Fact label={label}>{show(value)}</Fact>;

  const shown = change.isPending ? change.variables.mine : value;
  const theirs = theirVersion<T>(change.error, field);
  return (
    <div ref={box} className={theirs && "col-span-full flex flex-col gap-2"}>
      <Field label={label}>{children(shown, (mine, base = shown) => change.mutate({ mine, base }))}</Field>
      {theirs && change.isError && (
        <Conflict theirs={show(theirs.value)} mine={show(change.variables.mine)}>
          <Button
            size="sm"
            variant="primary"
            onClick={() => change.mutate({ mine: change.variables.mine, base: theirs.value })}
          >
            {t("keepMine")}
          </Button>
          <Button size="sm" onClick={change.reset}>
            {t("useTheirs")}
          </Button>
        </Conflict>
      )}
    </div>
  );
}

export function Fact({ label, children }: { label: string; children: ReactNode }) {
  return (
    <dl className="min-w-0">
      <dt className="font-medium">{label}</dt>
      <dd className="mt-1.5 flex min-h-6 flex-wrap items-center gap-1.5 wrap-anywhere">{children}</dd>
    </dl>
  );
}
