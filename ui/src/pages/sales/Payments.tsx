import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useTenant } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { ConfirmDialog, FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { PasswordInput, Textarea } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Alert } from "../../kit/States";
import { toast } from "../../kit/Toast";
import { Checkbox, Switch } from "../../kit/Toggle";
import { useSaving, type Catalog } from "./data";
import { messages } from "./messages";

type Provider = Schemas["BillingProvider"];

export function Payments({ catalog }: { catalog: Catalog }) {
  const [t, tCommon, { platform }, saving] = [useT(messages), useT(common), useTenant(), useSaving()];
  const provider = useQuery({
    queryKey: ["billing", "provider"],
    queryFn: () => unwrap(api.GET("/billing/provider")),
    refetchInterval: ({ state }) => state.data?.in_sync === false && 2000,
  });
  async function save(changes: Partial<Catalog>) {
    await saving(api.PUT("/billing/catalog", { body: { ...catalog, ...changes } }));
    toast.success(tCommon("saved"));
  }
  const signUp = useAction((sign_up: boolean) => save({ sign_up }));
  return (
    <div className="flex max-w-3xl flex-col gap-4">
      <Card title="Stripe" description={t("stripe.about")}>
        <Loaded query={provider}>{(provider) => <Stripe provider={provider} />}</Loaded>
      </Card>
      <Card title={t("manual")} description={t("manual.about")}>
        <Form onSubmit={(value) => save({ payment_instructions: value("payment_instructions").trim() })}>
          <Field name="payment_instructions" label={t("instructions")} hint={t("instructions.hint")}>
            <Textarea defaultValue={catalog.payment_instructions} maxLength={2000} />
          </Field>
          <SubmitButton className="self-start">{tCommon("save")}</SubmitButton>
        </Form>
      </Card>
      {platform && (
        <Card title={t("signUp")} description={t("signUp.about")}>
          <Switch label={t("signUp.label")} checked={catalog.sign_up ?? false} onChange={(on) => signUp.mutate(on)} />
        </Card>
      )}
    </div>
  );
}

function Stripe({ provider }: { provider: Provider }) {
  const [t, tCommon, saving] = [useT(messages), useT(common), useSaving()];
  const [dialog, setDialog] = useState<"keys" | "disconnect">();
  const [tax, setTax] = useState(provider.tax);
  const connected = provider.kind === "stripe";
  const connect = (secret_key?: string, webhook_secret = "") =>
    saving(api.PUT("/billing/provider", { body: { secret_key, webhook_secret, tax } }));
  const simulate = useAction(() => connect(provider.simulated_key));
  const close = () => setDialog(undefined);
  return (
    <div className="flex flex-col gap-4">
      {connected && (
        <p className="flex flex-wrap items-center gap-2 font-medium wrap-anywhere">
          {provider.account}
          {provider.simulated && <Badge tone="warning">{t("simulated")}</Badge>}
          <Badge tone={provider.in_sync ? "success" : "neutral"}>{t(provider.in_sync ? "inSync" : "syncing")}</Badge>
          {provider.tax && <Badge>Stripe Tax</Badge>}
        </p>
      )}
      {provider.problem && <Alert tone="warning">{`Stripe: ${provider.problem}`}</Alert>}
      <div className="flex flex-wrap gap-2">
        <Button variant={connected ? "secondary" : "primary"} onClick={() => setDialog("keys")}>
          {t(connected ? "changeKeys" : "connect")}
        </Button>
        {!connected && provider.simulated_key && (
          <Button busy={simulate.isPending} onClick={() => simulate.mutate()}>
            {t("useSimulated")}
          </Button>
        )}
        {provider.simulated && (
          <Button asChild>
            <a href="/demo/stripe/clock" target="_blank" rel="noreferrer">
              {t("testClock")}
            </a>
          </Button>
        )}
        {connected && <Button onClick={() => setDialog("disconnect")}>{t("disconnect")}</Button>}
      </div>
      {dialog === "keys" && (
        <FormDialog
          title={t(connected ? "changeKeys" : "connect")}
          action={tCommon("save")}
          onSubmit={(value) => connect(value("secret_key"), value("webhook_secret"))}
          onClose={close}
        >
          <Field name="secret_key" label={t("secretKey")} hint={t(connected ? "secretKey.keep" : "secretKey.hint")}>
            <PasswordInput autoComplete="off" required={!connected} />
          </Field>
          <Field
            name="webhook_secret"
            label={t("webhookSecret")}
            hint={t("webhookSecret.hint", { url: provider.webhook_url })}
            optional
          >
            <PasswordInput autoComplete="off" />
          </Field>
          <Checkbox label={t("tax")} checked={tax} onChange={setTax} />
        </FormDialog>
      )}
      {dialog === "disconnect" && (
        <ConfirmDialog
          title={t("disconnect")}
          description={t("disconnect.text")}
          action={t("disconnect")}
          onConfirm={() => saving(api.DELETE("/billing/provider"))}
          onClose={close}
        />
      )}
    </div>
  );
}
