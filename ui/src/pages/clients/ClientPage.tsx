import { useQuery } from "@tanstack/react-query";
import { useNavigate } from "@tanstack/react-router";
import { Ellipsis, KeyRound, Pause, Play, Trash2 } from "lucide-react";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useTenant } from "../../hooks/session";
import { usePathParam } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Button, IconButton } from "../../kit/Button";
import { ConfirmDialog, FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Select } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Menu, MenuItem } from "../../kit/Menu";
import { BackLink, Card, Page, PageHeader } from "../../kit/Page";
import { Alert } from "../../kit/States";
import { toast } from "../../kit/Toast";
import { ClientForm } from "./ClientForm";
import { ClientBadges, SecretDialog } from "./clientParts";
import { clientQuery, kindOf, refresh, type Client } from "./data";
import { messages } from "./messages";
import { Copyable } from "./parts";

export default function ClientPage() {
  const client = useQuery(clientQuery(usePathParam("id")));
  return (
    <Page width="narrow">
      <Loaded query={client}>{(client) => <Details key={client.id} client={client} />}</Loaded>
    </Page>
  );
}

function Details({ client }: { client: Client }) {
  const [t, tenant, navigate] = [useT(messages), useTenant(), useNavigate()];
  const [dialog, setDialog] = useState<"secret" | "delete">();
  const [withSecret, setWithSecret] = useState<Client>();
  const params = { path: { id: client.id } };
  const operators = client.all_tenants && !tenant.platform;
  const close = () => setDialog(undefined);
  const toggle = useAction(async () => {
    await api.PATCH("/clients/{id}", { params, body: { disabled: !client.disabled } });
    await refresh("clients");
  });

  async function renew(value: (name: string) => string) {
    const body = { keep_old_hours: Number(value("keep_old_hours")) };
    setWithSecret(await unwrap(api.POST("/clients/{id}/secret", { params, body })));
  }

  async function remove() {
    await api.DELETE("/clients/{id}", { params });
    await navigate({ to: "/admin/clients" });
    void refresh("clients");
    toast.success(t("deleted"));
  }

  return (
    <>
      <PageHeader
        title={client.name}
        description={t(`kind.${kindOf(client)}`)}
        badge={<ClientBadges client={client} />}
        back={<BackLink to="/admin/clients">{t("allClients")}</BackLink>}
      >
        {!operators && client.auth_method === "client_secret" && (
          <Button icon={KeyRound} onClick={() => setDialog("secret")}>
            {t("newSecret")}
          </Button>
        )}
        {!operators && (
          <Menu trigger={<IconButton label={t("more")} icon={Ellipsis} variant="secondary" size="md" />}>
            <MenuItem icon={client.disabled ? Play : Pause} onSelect={() => toggle.mutate()}>
              {t(client.disabled ? "enable" : "disable")}
            </MenuItem>
            <MenuItem icon={Trash2} danger onSelect={() => setDialog("delete")}>
              {t("delete")}
            </MenuItem>
          </Menu>
        )}
      </PageHeader>
      {operators && <Alert tone="warning">{t("operatorsClient")}</Alert>}
      <Card title={t("connect")} description={t("connectText")}>
        <div className="flex flex-col gap-4">
          <Copyable label={t("discovery")} value={`${location.origin}/.well-known/openid-configuration`} />
          <Copyable label={t("clientId")} value={client.client_id} />
        </div>
      </Card>
      <fieldset disabled={operators} className="min-w-0">
        <ClientForm client={client} readOnly={operators} onSecret={setWithSecret} />
      </fieldset>
      {dialog === "secret" && (
        <FormDialog
          title={t("newSecret")}
          description={t("newSecretText")}
          action={t("replace")}
          onSubmit={renew}
          onClose={close}
        >
          <Field name="keep_old_hours" label={t("oldSecret")}>
            <Select defaultValue="24">
              <option value="0">{t("oldSecret.0")}</option>
              <option value="24">{t("oldSecret.24")}</option>
              <option value="168">{t("oldSecret.168")}</option>
            </Select>
          </Field>
        </FormDialog>
      )}
      {dialog === "delete" && (
        <ConfirmDialog
          title={t("deleteTitle", { name: client.name })}
          description={t("deleteText")}
          action={t("delete")}
          onConfirm={remove}
          onClose={close}
        />
      )}
      {withSecret && !dialog && <SecretDialog client={withSecret} onClose={() => setWithSecret(undefined)} />}
    </>
  );
}
