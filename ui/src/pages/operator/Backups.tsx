import { useQuery } from "@tanstack/react-query";
import { useNavigate } from "@tanstack/react-router";
import { Archive, DatabaseBackup } from "lucide-react";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { ApiError } from "../../api/error";
import { useAction } from "../../hooks/action";
import { useCan } from "../../hooks/session";
import { useFormat, useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Input } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Row, Rows } from "../../kit/Rows";
import { Alert, EmptyState } from "../../kit/States";
import { toast } from "../../kit/Toast";
import { Checkbox } from "../../kit/Toggle";
import { backupsQuery, refresh } from "./data";
import { messages } from "./messages";

type Backup = Schemas["OperatorFile"];

export function Backups() {
  const [t, format, can] = [useT(messages), useFormat(), useCan()];
  const [chosen, setChosen] = useState<Backup>();
  const backups = useQuery({ ...backupsQuery, refetchInterval: 3000 });
  const ask = useAction(() => api.POST("/operator/backups").then(refresh));
  return (
    <Loaded query={backups}>
      {({ place, every_hours: hours, keep, last_run, items, failure }) =>
        place ? (
          <>
            <div className="flex flex-wrap items-center justify-between gap-3">
              <p className="min-w-0 wrap-anywhere text-muted">{t("schedule", { place, hours, keep })}</p>
              {can("operator.manage") && (
                <Button
                  icon={DatabaseBackup}
                  busy={ask.isPending || last_run?.finished_at === null}
                  onClick={() => ask.mutate()}
                >
                  {t("backUp")}
                </Button>
              )}
            </div>
            {failure && <Alert tone="danger">{failure}</Alert>}
            {last_run?.failure && <Alert tone="danger">{`${t("backupFailed")} ${last_run.failure}`}</Alert>}
            <Rows>
              {items.map((file) => (
                <Row
                  key={file.name}
                  icon={Archive}
                  title={format.dateTime(file.time)}
                  detail={`${file.name} · ${format.bytes(file.bytes)}`}
                >
                  {can("operator.archives") && (
                    <Button size="sm" onClick={() => setChosen(file)}>
                      {t("restoreOne")}
                    </Button>
                  )}
                </Row>
              ))}
            </Rows>
            {chosen && <RestoreOne backup={chosen} onClose={() => setChosen(undefined)} />}
          </>
        ) : (
          <EmptyState icon={DatabaseBackup} title={t("noBackups")} description={t("noBackupsText")} />
        )
      }
    </Loaded>
  );
}

function RestoreOne({ backup, onClose }: { backup: Backup; onClose: () => void }) {
  const [t, format, navigate] = [useT(messages), useFormat(), useNavigate()];
  const [copy, setCopy] = useState(true);
  async function restore(value: (name: string) => string) {
    if (copy && !value("slug").trim()) throw ApiError.at("slug", "required");
    const body = { tenant: value("from"), copy_as: value("slug") };
    const { id, name } = await unwrap(
      api.POST("/operator/backups/{name}/restores", { params: { path: { name: backup.name } }, body }),
    );
    toast.success(t("restored", { name }));
    await refresh();
    await navigate({ to: `/operator/tenants/${id}` });
  }
  return (
    <FormDialog
      title={t("restoreOne")}
      description={format.dateTime(backup.time)}
      action={t("restore")}
      danger={!copy}
      onSubmit={restore}
      onClose={onClose}
    >
      <Field name="from" label={t("whichTenant")}>
        <Input required maxLength={100} autoComplete="off" autoCapitalize="none" />
      </Field>
      <Checkbox label={t("asCopy")} checked={copy} onChange={setCopy} />
      {copy ? (
        <Field name="slug" label={t("copySlug")}>
          <Input required maxLength={100} autoComplete="off" autoCapitalize="none" />
        </Field>
      ) : (
        <Alert tone="warning">{t("restoreText")}</Alert>
      )}
    </FormDialog>
  );
}
