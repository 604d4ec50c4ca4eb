import { useQuery } from "@tanstack/react-query";
import { BadgeCheck, KeyRound, Trash2 } from "lucide-react";
import { useState, type ReactNode } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { postFile } from "../../api/postFile";
import { useAction } from "../../hooks/action";
import { common } from "../../i18n/common";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button, IconButton } from "../../kit/Button";
import { ConfirmDialog, FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input, Select } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { Alert } from "../../kit/States";
import { toast } from "../../kit/Toast";
import { Switch } from "../../kit/Toggle";
import { about } from "../operations/data";
import { encode, filesOf, refresh, type Overview } from "./data";
import { messages } from "./messages";
import { PickFile } from "./parts";

type Certificate = Schemas["SignaturesCertificate"];
type Value = (name: string) => string;

export function Settings() {
  const t = useT(messages);
  const query = useQuery({
    queryKey: ["signatures", "settings"],
    queryFn: () => unwrap(api.GET("/signatures/settings")),
  });
  const simulate = useAction(() => api.POST("/signatures/simulation").then(refresh));
  return (
    <Loaded query={query}>
      {(saved) => (
        <div className="flex max-w-3xl flex-col gap-5">
          {saved.diia.simulated && <Alert tone="warning">{t("simulated")}</Alert>}
          {saved.can_simulate && !saved.diia.simulated && (
            <Button className="self-start" busy={simulate.isPending} onClick={() => simulate.mutate()}>
              {t("simulate")}
            </Button>
          )}
          <TrustList />
          <Diia key={`diia ${saved.diia.url}`} saved={saved} />
          <BankId key={`bankid ${saved.bankid.url}`} saved={saved} />
          <Part
            key={`seal ${saved.stamp_url}`}
            title={t("seal")}
            description={t("sealText")}
            above={<Key purpose="seal" certificate={saved.seal} />}
            read={(value) => ({ stamp_url: value("stamp_url"), retention_days: Number(value("retention_days")) })}
          >
            <Text name="stamp_url" label={t("stampUrl")} value={saved.stamp_url} />
            <Field name="retention_days" label={t("retention")} hint={t("retentionHint")}>
              <Input type="number" min={0} defaultValue={saved.retention_days} required />
            </Field>
          </Part>
        </div>
      )}
    </Loaded>
  );
}

interface PartProps {
  title: string;
  description: string;
  above: ReactNode;
  read: (value: Value) => Schemas["SignaturesSettingsChange"];
  children: ReactNode;
}

function Part({ title, description, above, read, children }: PartProps) {
  const t = useT(common);
  async function save(value: Value) {
    await api.PATCH("/signatures/settings", { body: read(value) }).then(refresh);
    toast.success(t("saved"));
  }
  return (
    <Card title={title} description={description}>
      <div className="mb-4 flex flex-col gap-4">{above}</div>
      <Form aria-label={title} onSubmit={save}>
        <div className="grid gap-4 sm:grid-cols-2">{children}</div>
        <SubmitButton className="self-start">{t("save")}</SubmitButton>
      </Form>
    </Card>
  );
}

function Text({ value, readOnly, ...field }: { name?: string; label: string; value: string; readOnly?: boolean }) {
  return (
    <Field {...field}>
      <Input defaultValue={value} readOnly={readOnly} autoComplete="off" spellCheck={false} />
    </Field>
  );
}

function Secret({ isSet, ...field }: { name: string; label: string; isSet?: boolean }) {
  const t = useT(messages);
  return (
    <Field {...field} hint={isSet ? t("secretKept") : undefined}>
      <Input type="password" autoComplete="new-password" />
    </Field>
  );
}

const branchFields = ["name", "email", "region", "district", "location", "street", "house"] as const;

function Diia({ saved: { diia, diia_callback, has_acquirer_token } }: { saved: Overview }) {
  const [t, [enabled, setEnabled]] = [useT(messages), useState(diia.enabled)];
  return (
    <Part
      title={t("diia")}
      description={t("diiaText")}
      above={<Switch label={t("offerDiia")} checked={enabled} onChange={setEnabled} />}
      read={(value) => ({
        acquirer_token: value("acquirer_token") || undefined,
        auth_token: value("auth_token") || undefined,
        diia: {
          enabled,
          url: value("diia.url"),
          algorithm: value("algorithm") as typeof diia.algorithm,
          branch: {
            ...diia.branch,
            ...Object.fromEntries(branchFields.map((name) => [name, value(`diia.branch.${name}`)])),
          },
        },
      })}
    >
      <Text name="diia.url" label={t("address")} value={diia.url} />
      <Text label={t("callback")} value={diia_callback} readOnly />
      <Secret name="acquirer_token" label={t("acquirerToken")} isSet={has_acquirer_token} />
      <Secret name="auth_token" label={t("authToken")} />
      <Field name="algorithm" label={t("algorithm")}>
        <Select defaultValue={diia.algorithm}>
          {["DSTU", "DSTU4145-DSTU7564", "ECDSA"].map((name) => (
            <option key={name}>{name}</option>
          ))}
        </Select>
      </Field>
      {branchFields.map((name) => (
        <Text key={name} name={`diia.branch.${name}`} label={t(`branch.${name}`)} value={diia.branch[name]} />
      ))}
    </Part>
  );
}

function BankId({ saved: { bankid, bankid_callback, bankid_key, has_client_secret } }: { saved: Overview }) {
  const [t, [enabled, setEnabled]] = [useT(messages), useState(bankid.enabled)];
  return (
    <Part
      title="BankID"
      description={t("bankidText")}
      above={
        <>
          <Key purpose="bankid" certificate={bankid_key} />
          <Switch label={t("offerBankid")} checked={enabled} onChange={setEnabled} />
        </>
      }
      read={(value) => ({
        client_secret: value("client_secret") || undefined,
        bankid: {
          enabled,
          url: value("bankid.url"),
          client_id: value("bankid.client_id"),
          dataset: value("bankid.dataset"),
        },
      })}
    >
      <Text name="bankid.url" label={t("address")} value={bankid.url} />
      <Text label={t("callback")} value={bankid_callback} readOnly />
      <Text name="bankid.client_id" label={t("clientId")} value={bankid.client_id} />
      <Secret name="client_secret" label={t("clientSecret")} isSet={has_client_secret} />
      <Text name="bankid.dataset" label={t("dataset")} value={bankid.dataset} />
    </Part>
  );
}

function CertificateRow({
  certificate: c,
  icon,
  remove,
}: {
  certificate: Certificate;
  icon: typeof KeyRound;
  remove: () => Promise<unknown>;
}) {
  const [t, format, [removing, setRemoving]] = [useT(messages), useFormat(), useState(false)];
  return (
    <Row
      icon={icon}
      title={c.name}
      badge={c.algorithm && <Badge>{c.algorithm}</Badge>}
      detail={`${format.date(c.from)} – ${format.date(c.until)} · ${c.fingerprint.slice(0, 16)}`}
    >
      <IconButton label={t("removeNamed", c)} icon={Trash2} onClick={() => setRemoving(true)} />
      {removing && (
        <ConfirmDialog
          title={t("removeNamed", c)}
          description={t("removeCertificate")}
          action={t("remove")}
          onConfirm={() => remove().then(refresh)}
          onClose={() => setRemoving(false)}
        />
      )}
    </Row>
  );
}

function Key({ purpose, certificate }: { purpose: "seal" | "bankid"; certificate?: Certificate }) {
  const [t, [open, setOpen], params] = [useT(messages), useState(false), { path: { purpose } }];
  async function send(value: Value, form: HTMLFormElement) {
    const read = (name: string) => Promise.all(filesOf(form, name).map((file) => encode(file, name)));
    const body = {
      file: (await read("file"))[0] ?? "",
      password: value("password"),
      certificates: await read("certificates"),
    };
    await api.PUT("/signatures/keys/{purpose}", { params, body }).then(refresh);
  }
  return (
    <>
      {certificate && (
        <Rows>
          <CertificateRow
            certificate={certificate}
            icon={KeyRound}
            remove={() => api.DELETE("/signatures/keys/{purpose}", { params })}
          />
        </Rows>
      )}
      <Button className="self-start" onClick={() => setOpen(true)}>
        {t(`key.${purpose}`)}
      </Button>
      {open && (
        <FormDialog title={t(`key.${purpose}`)} action={t("add")} onClose={() => setOpen(false)} onSubmit={send}>
          <PickFile name="file" label={t("keyFile")} hint={t("keyHint")} />
          <Secret name="password" label={t("keyPassword")} />
          <PickFile name="certificates" label={t("certificates")} hint={t("certificatesHint")} optional multiple />
        </FormDialog>
      )}
    </>
  );
}

function TrustList() {
  const [t, [open, setOpen]] = [useT(messages), useState(false)];
  const query = useQuery({
    queryKey: ["signatures", "trusted"],
    queryFn: () => unwrap(api.GET("/signatures/trusted")),
  });
  return (
    <Card title={t("trustList")} description={t("trustText")}>
      <Loaded query={query}>
        {({ items }) => (
          <Rows className={items.length > 0 ? "mb-4 max-h-96 overflow-y-auto" : ""}>
            {items.map((c) => (
              <CertificateRow
                key={c.id}
                certificate={c}
                icon={BadgeCheck}
                remove={() => api.DELETE("/signatures/trusted/{id}", about(c.id ?? ""))}
              />
            ))}
          </Rows>
        )}
      </Loaded>
      <Button onClick={() => setOpen(true)}>{t("addCertificates")}</Button>
      {open && (
        <FormDialog
          title={t("addCertificates")}
          action={t("add")}
          onClose={() => setOpen(false)}
          onSubmit={(_, form) => postFile("/signatures/trusted", form, 8, () => ({})).then(refresh)}
        >
          <PickFile name="file" label={t("certificates")} hint={t("trustHint")} />
        </FormDialog>
      )}
    </Card>
  );
}
