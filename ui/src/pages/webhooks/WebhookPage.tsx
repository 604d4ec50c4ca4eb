import { useQuery } from "@tanstack/react-query";
import { useNavigate } from "@tanstack/react-router";
import { Ellipsis, KeyRound, Pencil, Send, Trash2 } from "lucide-react";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { useAction } from "../../hooks/action";
import { usePathParam } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Button, IconButton } from "../../kit/Button";
import { ConfirmDialog } from "../../kit/Dialog";
import { Facts } from "../../kit/Facts";
import { Loaded } from "../../kit/Loaded";
import { Menu, MenuItem } from "../../kit/Menu";
import { BackLink, Card, Page, PageHeader } from "../../kit/Page";
import { Alert } from "../../kit/States";
import { Switch } from "../../kit/Toggle";
import { messages as shell } from "../../shell/messages";
import { Deliveries } from "./Deliveries";
import { messages } from "./messages";
import { refresh, SecretDialog, State, WebhookDialog, type Webhook } from "./parts";

export default function WebhookPage() {
  const id = usePathParam("id");
  const hook = useQuery({
    queryKey: ["webhooks", id],
    queryFn: () => unwrap(api.GET("/webhooks/{id}", { params: { path: { id } } })),
    refetchInterval: 10_000,
  });
  return (
    <Page>
      <Loaded query={hook}>{(hook) => <Details hook={hook} />}</Loaded>
    </Page>
  );
}

function Details({ hook }: { hook: Webhook }) {
  const [t, tShell, navigate] = [useT(messages), useT(shell), useNavigate()];
  const [open, setOpen] = useState<"edit" | "secret" | "delete">();
  const [secret, setSecret] = useState<string>();
  const [params, close] = [{ path: { id: hook.id } }, () => setOpen(undefined)];
  const test = useAction(() => api.POST("/webhooks/{id}/deliveries", { params }).then(refresh));
  const toggle = useAction((enabled: boolean) =>
    api.PATCH("/webhooks/{id}", { params, body: { enabled } }).then(refresh),
  );
  return (
    <>
      <PageHeader
        title={hook.name}
        badge={<State hook={hook} />}
        back={<BackLink to="/admin/webhooks">{tShell("webhooks")}</BackLink>}
      >
        <Button icon={Send} busy={test.isPending} disabled={!hook.enabled} onClick={() => test.mutate()}>
          {t("test")}
        </Button>
        <Menu trigger={<IconButton size="md" label={t("more")} icon={Ellipsis} />}>
          <MenuItem icon={Pencil} onSelect={() => setOpen("edit")}>
            {t("edit")}
          </MenuItem>
          <MenuItem icon={KeyRound} onSelect={() => setOpen("secret")}>
            {t("newSecret")}
          </MenuItem>
          <MenuItem icon={Trash2} danger onSelect={() => setOpen("delete")}>
            {t("delete")}
          </MenuItem>
        </Menu>
      </PageHeader>
      {hook.disabled_because && <Alert tone="warning">{t(`off.${hook.disabled_because}`)}</Alert>}
      <Card className="flex flex-col items-start gap-3">
        <Facts
          facts={[
            [t("url"), hook.url],
            [t("events"), hook.events.join(", ") || t("allEvents")],
          ]}
        />
        <Switch label={t("sending")} checked={hook.enabled} onChange={toggle.mutate} />
      </Card>
      <Deliveries id={hook.id} />
      {open === "edit" && <WebhookDialog hook={hook} onClose={close} />}
      {open === "secret" && (
        <ConfirmDialog
          title={t("newSecret")}
          description={t("newSecretText")}
          action={t("newSecret")}
          onConfirm={async () => setSecret((await unwrap(api.POST("/webhooks/{id}/secret", { params }))).secret)}
          onClose={close}
        />
      )}
      {open === "delete" && (
        <ConfirmDialog
          title={hook.name}
          description={t("deleteText")}
          action={t("delete")}
          onConfirm={() => api.DELETE("/webhooks/{id}", { params }).then(() => navigate({ to: "/admin/webhooks" }))}
          onClose={close}
        />
      )}
      {secret && !open && <SecretDialog secret={secret} onClose={() => setSecret(undefined)} />}
    </>
  );
}
