import { useState, type ReactNode } from "react";
import { useMe } from "../../hooks/session";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { CopyButton } from "../../kit/CopyButton";
import { Dialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { useFieldError } from "../../kit/Form";
import { Input, Textarea } from "../../kit/Input";
import { Alert } from "../../kit/States";
import { PermissionList } from "../team/PermissionList";
import { messages } from "./messages";

export function Copyable({ label, value }: { label: string; value: string }) {
  return (
    <Field label={label}>
      <div className="flex gap-2">
        <Input value={value} readOnly className="font-mono text-[13px]" onFocus={(event) => event.target.select()} />
        <CopyButton text={value} />
      </div>
    </Field>
  );
}

export function ShownOnce({ title, onClose, children }: { title: string; onClose: () => void; children: ReactNode }) {
  const t = useT(messages);
  return (
    <Dialog title={title} className="max-w-xl">
      <div className="flex flex-col gap-4">
        {children}
        <Alert tone="warning">{t("shownOnce")}</Alert>
        <Button variant="primary" className="self-end" onClick={onClose}>
          {t("done")}
        </Button>
      </div>
    </Dialog>
  );
}

export function UrlList({ name, label, hint, urls }: { name: string; label: string; hint: string; urls?: string[] }) {
  return (
    <Field name={name} label={label} hint={hint}>
      <Textarea
        defaultValue={urls?.join("\n")}
        placeholder="https://"
        spellCheck={false}
        className="min-h-16 font-mono text-[13px]"
      />
    </Field>
  );
}

/** Offers what the reader holds, and shows what has been chosen beyond that. */
export function PermissionPicker({ value, onChange }: { value: string[]; onChange: (value: string[]) => void }) {
  const [t, me, problem] = [useT(messages), useMe(), useFieldError("scopes")];
  const [offered] = useState(() => [...me.permissions, ...value].sort());
  return (
    <fieldset data-field="scopes" className="min-w-0">
      <legend className="font-medium">{t("permissions")}</legend>
      <PermissionList names={offered} value={value} onChange={onChange} />
      {problem && (
        <p role="alert" className="mt-1.5 text-[13px] text-danger">
          {problem}
        </p>
      )}
    </fieldset>
  );
}
