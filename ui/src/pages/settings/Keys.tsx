import { useQuery } from "@tanstack/react-query";
import { KeyRound, Vault } from "lucide-react";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useTenant } from "../../hooks/session";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { ConfirmDialog, FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Input, PasswordInput } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { Alert } from "../../kit/States";
import { messages } from "./messages";

export function Keys() {
  const [t, { platform }] = [useT(messages), useTenant()];
  const [open, setOpen] = useState<"set" | "remove">();
  const keys = useQuery({ queryKey: ["data-keys"], queryFn: () => unwrap(api.GET("/privacy/keys")) });
  const [refresh, close] = [() => keys.refetch(), () => setOpen(undefined)];
  const rotate = useAction(() => api.POST("/privacy/keys/rotation").then(refresh));
  return (
    <Card title={t("keys")} description={t("keysText")}>
      <Loaded query={keys}>
        {({ version, service }) => (
          <Rows>
            <Row icon={KeyRound} title={t("dataKey", { version })} detail={t("dataKeyText")}>
              <Button size="sm" busy={rotate.isPending} onClick={() => rotate.mutate()}>
                {t("rotate")}
              </Button>
            </Row>
            {!platform && (
              <Row
                icon={Vault}
                title={t("keyService")}
                detail={service ? `${service.url} · ${service.key}` : t("keyServiceText")}
              >
                <Button size="sm" onClick={() => setOpen("set")}>
                  {t(service ? "change" : "connect")}
                </Button>
                {service && (
                  <Button size="sm" variant="ghost" onClick={() => setOpen("remove")}>
                    {t("disconnect")}
                  </Button>
                )}
              </Row>
            )}
          </Rows>
        )}
      </Loaded>
      {open === "set" && <ServiceDialog service={keys.data?.service} onSaved={refresh} onClose={close} />}
      {open === "remove" && (
        <ConfirmDialog
          title={t("keyService")}
          description={t("disconnectText")}
          action={t("disconnect")}
          onConfirm={() => api.DELETE("/privacy/keys/service").then(refresh)}
          onClose={close}
        />
      )}
    </Card>
  );
}

interface ServiceDialogProps {
  service?: Schemas["PrivacyService"];
  onSaved: () => unknown;
  onClose: () => void;
}

function ServiceDialog({ service, onSaved, onClose }: ServiceDialogProps) {
  const t = useT(messages);
  async function save(value: (name: string) => string) {
    const [url = "", key = "", token, mount, namespace] = ["url", "key", "token", "mount", "namespace"].map(value);
    await api.PUT("/privacy/keys/service", { body: { url, key, token, mount, namespace } });
    await onSaved();
  }
  return (
    <FormDialog title={t("keyService")} action={t("connect")} onSubmit={save} onClose={onClose}>
      <Field name="url" label={t("service.url")}>
        <Input required defaultValue={service?.url} inputMode="url" placeholder="https://vault.example.com:8200" />
      </Field>
      <Field name="key" label={t("service.key")}>
        <Input required defaultValue={service?.key} autoComplete="off" />
      </Field>
      <Field name="token" label={t("service.token")} hint={t("service.tokenHint")}>
        <PasswordInput required autoComplete="off" maxLength={2000} />
      </Field>
      <div className="grid gap-4 sm:grid-cols-2">
        <Field name="mount" label={t("service.mount")} optional>
          <Input defaultValue={service?.mount} placeholder="transit" />
        </Field>
        <Field name="namespace" label={t("service.namespace")} optional>
          <Input defaultValue={service?.namespace} />
        </Field>
      </div>
      <Alert tone="warning">{t("service.warning")}</Alert>
    </FormDialog>
  );
}
