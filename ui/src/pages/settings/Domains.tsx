import { useQuery } from "@tanstack/react-query";
import { Plus, Trash2 } from "lucide-react";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useTenant } from "../../hooks/session";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { IconButton } from "../../kit/Button";
import { ConfirmDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Alert } from "../../kit/States";
import { Switch } from "../../kit/Toggle";
import { Copyable } from "../clients/parts";
import { messages } from "./messages";

export function Domains() {
  const [t, { issuer }] = [useT(messages), useTenant()];
  const domains = useQuery({ queryKey: ["domains"], queryFn: () => unwrap(api.GET("/settings/domains")) });
  const refresh = () => domains.refetch();
  return (
    <>
      <Card title={t("domains")} description={t("domainsText")}>
        <Form
          onSubmit={async (value, form) => {
            await api.POST("/settings/domains", { body: { name: value("name") } });
            form.reset();
            await refresh();
          }}
        >
          <Field name="name" label={t("newDomain")} hideLabel>
            <div className="flex gap-2">
              <Input inputMode="url" autoCapitalize="none" placeholder="app.example.com" maxLength={300} required />
              <SubmitButton variant="secondary" icon={Plus}>
                {t("add")}
              </SubmitButton>
            </div>
          </Field>
        </Form>
      </Card>
      <Loaded query={domains}>
        {({ items }) => items.map((domain) => <Domain key={domain.id} domain={domain} refresh={refresh} />)}
      </Loaded>
      <Alert>{t("domainsNote", { issuer })}</Alert>
    </>
  );
}

function Domain({ domain, refresh }: { domain: Schemas["SettingsDomain"]; refresh: () => Promise<unknown> }) {
  const t = useT(messages);
  const [removing, setRemoving] = useState(false);
  const params = { path: { id: domain.id } };
  const setMain = useAction((main: boolean) =>
    api.PATCH("/settings/domains/{id}", { params, body: { main } }).then(refresh),
  );
  return (
    <Card className="flex flex-col gap-4">
      <div className="flex items-center gap-2">
        <h2 className="min-w-0 text-[15px] font-semibold wrap-anywhere">{domain.name}</h2>
        <Badge tone={domain.verified_at ? "success" : "warning"}>
          {t(domain.verified_at ? "verified" : "unverified")}
        </Badge>
        <IconButton
          label={t("remove", { origin: domain.name })}
          icon={Trash2}
          className="ml-auto"
          onClick={() => setRemoving(true)}
        />
      </div>
      <Copyable label={t("cname", { name: domain.name })} value={domain.target} />
      {domain.verified_at ? (
        <Switch label={t("mainDomain")} checked={domain.main} onChange={setMain.mutate} />
      ) : (
        <Form onSubmit={() => api.POST("/settings/domains/{id}/verification", { params }).then(refresh)}>
          <Copyable label={t("txt", { name: domain.record })} value={domain.token} />
          <SubmitButton className="self-start">{t("verify")}</SubmitButton>
        </Form>
      )}
      {removing && (
        <ConfirmDialog
          title={t("remove", { origin: domain.name })}
          description={t("removeDomainText")}
          action={t("removeDomain")}
          onConfirm={() => api.DELETE("/settings/domains/{id}", { params }).then(refresh)}
          onClose={() => setRemoving(false)}
        />
      )}
    </Card>
  );
}
