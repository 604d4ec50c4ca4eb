import { download, upload } from "../../api/client";
import { useT } from "../../i18n/language";
import { FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { FileInput } from "../../kit/FileInput";
import { Input, PasswordInput } from "../../kit/Input";
import { toast } from "../../kit/Toast";
import { SlugField } from "../settings/SlugField";
import { locked, refresh, type Tenant } from "./data";
import { messages } from "./messages";
import { TierField } from "./parts";

interface Props {
  tenant: Tenant;
  onClose: () => void;
}

function PassphraseField({ hint }: { hint?: string }) {
  return (
    <Field name="passphrase" label={useT(messages)("passphrase")} hint={hint} optional>
      <PasswordInput autoComplete="off" />
    </Field>
  );
}

function ArchiveFields() {
  return (
    <>
      <Field name="archive" label={useT(messages)("archive")}>
        <FileInput required />
      </Field>
      <PassphraseField />
    </>
  );
}

const archiveIn = (form: HTMLFormElement) => new FormData(form).get("archive") as File;

export function ExportDialog({ tenant, onClose }: Props) {
  const t = useT(messages);
  return (
    <FormDialog
      title={t("export")}
      description={t("exportText")}
      action={t("download")}
      onSubmit={(value) => download(`/operator/tenants/${tenant.id}/archive`, {}, locked(value("passphrase")))}
      onClose={onClose}
    >
      <PassphraseField hint={t("passphraseHint")} />
    </FormDialog>
  );
}

export function RestoreDialog({ tenant, onClose }: Props) {
  const t = useT(messages);
  async function restore(value: (name: string) => string, form: HTMLFormElement) {
    const [query, headers] = [{ slug: value("slug") }, locked(value("passphrase"))];
    await upload("PUT", `/operator/tenants/${tenant.id}/archive`, archiveIn(form), query, headers);
    toast.success(t("restored", { name: tenant.name }));
    await refresh();
  }
  return (
    <FormDialog
      danger
      title={t("restoreFile")}
      description={t("restoreText")}
      action={t("restore")}
      onSubmit={restore}
      onClose={onClose}
    >
      <ArchiveFields />
      <SlugField slug={tenant.slug} />
    </FormDialog>
  );
}

export function ImportDialog({ onMade, onClose }: { onMade: (tenant: Tenant) => unknown; onClose: () => void }) {
  const t = useT(messages);
  async function create(value: (name: string) => string, form: HTMLFormElement) {
    const [query, headers] = [{ slug: value("slug"), tier: value("tier") }, locked(value("passphrase"))];
    await onMade(await upload<Tenant>("POST", "/operator/imports", archiveIn(form), query, headers));
  }
  return (
    <FormDialog
      title={t("import")}
      description={t("importText")}
      action={t("import")}
      onSubmit={create}
      onClose={onClose}
    >
      <ArchiveFields />
      <Field name="slug" label={t("slug")} optional>
        <Input maxLength={100} autoComplete="off" autoCapitalize="none" placeholder={t("asArchive")} />
      </Field>
      <TierField unset={t("asArchive")} />
    </FormDialog>
  );
}
