import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { ArrowUp, Ellipsis, Mail, MessageSquare, Pencil, Plus, Send, Trash2 } from "lucide-react";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useMe } from "../../hooks/session";
import { useLanguage, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button, IconButton } from "../../kit/Button";
import { ConfirmDialog, Dialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Menu, MenuItem } from "../../kit/Menu";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { Switch } from "../../kit/Toggle";
import { channels, gatewaysQuery, refreshMessages, useNames, type Channel, type Gateway } from "./data";
import { GatewayDialog } from "./GatewayDialog";
import { Outcome } from "./Log";
import { messages } from "./messages";

export function Gateways() {
  return (
    <Loaded query={useQuery(gatewaysQuery)}>
      {({ items }) => (
        <div className="flex flex-col gap-5">
          {channels.map((channel) => (
            <ChannelCard key={channel} channel={channel} gateways={items.filter((item) => item.channel === channel)} />
          ))}
        </div>
      )}
    </Loaded>
  );
}

function ChannelCard({ channel, gateways }: { channel: Channel; gateways: Gateway[] }) {
  const t = useT(messages);
  const [adding, setAdding] = useState(false);
  return (
    <Card title={t(channel)} description={t(gateways.length > 0 ? "orderText" : "noGateway")}>
      <Rows className="mb-4">
        {gateways.map((gateway) => (
          <GatewayRow key={gateway.id} gateway={gateway} />
        ))}
      </Rows>
      <Button icon={Plus} onClick={() => setAdding(true)}>
        {t(`add.${channel}`)}
      </Button>
      {adding && <GatewayDialog channel={channel} onClose={() => setAdding(false)} />}
    </Card>
  );
}

function GatewayRow({ gateway }: { gateway: Gateway }) {
  const { id, channel, config, position } = gateway;
  const [t, name] = [useT(messages), useNames().gateway(id, gateway.name)];
  const [dialog, setDialog] = useState<"edit" | "test" | "delete">();
  const [params, close] = [{ path: { id } }, () => setDialog(undefined)];
  const change = useAction((body: Schemas["MessagesGatewayChange"]) =>
    api.PATCH("/messages/gateways/{id}", { params, body }).then(refreshMessages),
  );
  const inbox = (
    <Link to="/demo/inbox" className="underline">
      {t("openInbox")}
    </Link>
  );
  const builtIn = id === "simulated" ? inbox : t(id === "inbox" ? "inboxText" : "operatorText");
  return (
    <Row
      icon={channel === "mail" ? Mail : MessageSquare}
      title={name}
      badge={id === "simulated" && <Badge tone="warning">{t("simulated")}</Badge>}
      detail={config ? [t(`kind.${config.kind}`), config.from].filter(Boolean).join(" · ") : builtIn}
    >
      <Button size="sm" icon={Send} aria-label={t("testNamed", { name })} onClick={() => setDialog("test")}>
        {t("test")}
      </Button>
      {config && (
        <>
          <Switch
            hideLabel
            className="mx-2"
            label={t("use", { name })}
            checked={gateway.enabled}
            onChange={(enabled) => change.mutate({ enabled })}
          />
          <Menu trigger={<IconButton label={t("actionsFor", { name })} icon={Ellipsis} />}>
            <MenuItem icon={Pencil} onSelect={() => setDialog("edit")}>
              {t("edit")}
            </MenuItem>
            {position > 0 && (
              <MenuItem icon={ArrowUp} onSelect={() => change.mutate({ position: position - 1 })}>
                {t("moveUp")}
              </MenuItem>
            )}
            <MenuItem icon={Trash2} danger onSelect={() => setDialog("delete")}>
              {t("delete")}
            </MenuItem>
          </Menu>
        </>
      )}
      {dialog === "edit" && <GatewayDialog channel={channel} gateway={gateway} onClose={close} />}
      {dialog === "test" && <TestDialog gateway={gateway} name={name} onClose={close} />}
      {dialog === "delete" && (
        <ConfirmDialog
          title={t("deleteTitle", { name })}
          action={t("delete")}
          onConfirm={() => api.DELETE("/messages/gateways/{id}", { params }).then(refreshMessages)}
          onClose={close}
        />
      )}
    </Row>
  );
}

function TestDialog({ gateway, name, onClose }: { gateway: Gateway; name: string; onClose: () => void }) {
  const [t, language, me, { channel }] = [useT(messages), useLanguage(), useMe(), gateway];
  const [result, setResult] = useState<Schemas["MessagesEntry"]>();
  async function send(value: (name: string) => string) {
    setResult(undefined);
    const body = { channel, to: value("to"), gateway: gateway.id, language };
    setResult(await unwrap(api.POST("/messages/test", { body })));
    void refreshMessages();
  }
  return (
    <Dialog title={t("testNamed", { name })} onClose={onClose}>
      <Form onSubmit={send}>
        <Field name="to" label={t("to")}>
          <Input defaultValue={channel === "mail" ? me.email : me.phone} autoComplete="off" required />
        </Field>
        <div role="status">{result && <Outcome entry={result} />}</div>
        <SubmitButton className="self-start">{t("send")}</SubmitButton>
      </Form>
    </Dialog>
  );
}
