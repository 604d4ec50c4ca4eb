import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { useAction } from "../../hooks/action";
import { common } from "../../i18n/common";
import { useFormat, useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { ConfirmDialog, FormDialog, Sheet } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Input, Select } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Alert } from "../../kit/States";
import { intervalsOf, type Account } from "../billing/data";
import { Invoices } from "../billing/Invoices";
import { messages as billing } from "../billing/messages";
import { Summary } from "../billing/Subscription";
import { Usage } from "../billing/Usage";
import { useWording } from "../billing/wording";
import { asTyped, decimalsFor, defined, numberIn, useSaving, useUnit, type CatalogView } from "./data";
import { messages } from "./messages";

export function AccountSheet({ id, view, onClose }: { id: string; view: CatalogView; onClose: () => void }) {
  const [t, tBilling, saving] = [useT(messages), useT(billing), useSaving()];
  const params = { path: { id } };
  const account = useQuery({
    queryKey: ["billing", "account", id],
    queryFn: () => unwrap(api.GET("/billing/accounts/{id}", { params })),
  });
  const entitlements = useQuery({
    queryKey: ["billing", "account", id, "entitlements"],
    queryFn: () => unwrap(api.GET("/billing/accounts/{id}/entitlements", { params })),
  }).data;
  const pay = useAction((invoice: string) =>
    saving(api.POST("/billing/accounts/{id}/payments", { params, body: { invoice } })),
  );
  const [dialog, setDialog] = useState<"assign" | "overrides" | "end">();
  const close = () => setDialog(undefined);
  const heading = "text-[15px] font-semibold";
  return (
    <Sheet title={account.data?.name || t("account")} description={account.data?.handle} onClose={onClose}>
      <Loaded query={account}>
        {(account) => (
          <div className="flex flex-col gap-4">
            <Summary account={account} />
            {account.problem && <Alert tone="warning">{`Stripe: ${account.problem}`}</Alert>}
            {account.status !== "closed" && (
              <div className="flex flex-wrap gap-2">
                {account.provider === "manual" && view.catalog.plans.length > 0 && (
                  <Button onClick={() => setDialog("assign")}>{t("assign")}</Button>
                )}
                <Button onClick={() => setDialog("overrides")}>{t("overrides")}</Button>
                {account.subscription && <Button onClick={() => setDialog("end")}>{t("end")}</Button>}
              </div>
            )}
            {entitlements && (
              <>
                <h3 className={heading}>{tBilling("usage")}</h3>
                <Usage entitlements={entitlements} />
              </>
            )}
            {account.invoices.length > 0 && (
              <>
                <h3 className={heading}>{tBilling("invoices")}</h3>
                <Invoices
                  account={account}
                  names={view.names}
                  instructions={view.catalog.payment_instructions}
                  action={({ number }) => (
                    <Button
                      variant="primary"
                      className="print:hidden"
                      busy={pay.isPending}
                      onClick={() => pay.mutate(number)}
                    >
                      {t("recordPayment")}
                    </Button>
                  )}
                />
              </>
            )}
            {dialog === "assign" && <Assign account={account} view={view} onClose={close} />}
            {dialog === "overrides" && <Overrides account={account} view={view} onClose={close} />}
            {dialog === "end" && (
              <ConfirmDialog
                title={t("end")}
                description={t("end.text")}
                action={t("end")}
                onConfirm={() => saving(api.DELETE("/billing/accounts/{id}/plan", { params }))}
                onClose={close}
              />
            )}
          </div>
        )}
      </Loaded>
    </Sheet>
  );
}

interface EditProps {
  account: Account;
  view: CatalogView;
  onClose: () => void;
}

const terms = ["paid_until", "trial_end", "endless"] as const;

function Assign({ account, view, onClose }: EditProps) {
  const [t, tCommon, tBilling, format, saving] = [
    useT(messages),
    useT(common),
    useT(billing),
    useFormat(),
    useSaving(),
  ];
  const { plans } = view.catalog;
  const [key, setKey] = useState(account.plan || plans[0]?.key);
  const [term, setTerm] = useState<(typeof terms)[number]>(account.trial_end ? "trial_end" : "paid_until");
  const plan = plans.find((plan) => plan.key === key);
  const intervals = plan ? intervalsOf(plan) : [];

  function assign(value: (name: string) => string) {
    const until = term === "endless" ? {} : { [term]: format.startOfDay(value(term)).toJSON() };
    const body = { plan: value("plan"), interval: intervals.find((one) => one === value("interval")), ...until };
    return saving(api.PUT("/billing/accounts/{id}/plan", { params: { path: { id: account.id } }, body }));
  }
  return (
    <FormDialog
      title={t("assign")}
      description={t("assign.text")}
      action={tCommon("save")}
      onSubmit={assign}
      onClose={onClose}
    >
      <Field name="plan" label={t("plan")}>
        <Select value={key} onChange={({ target }) => setKey(target.value)}>
          {plans.map(({ key, name }) => (
            <option key={key} value={key}>
              {name}
            </option>
          ))}
        </Select>
      </Field>
      <Field label={t("term")}>
        <Select value={term} onChange={({ target }) => setTerm(target.value as typeof term)}>
          {terms.map((term) => (
            <option key={term} value={term}>
              {t(`term.${term}`)}
            </option>
          ))}
        </Select>
      </Field>
      {term !== "endless" && (
        <Field name={term} label={t("until")}>
          <Input type="date" max="9998-12-31" required />
        </Field>
      )}
      {term !== "endless" && intervals.length > 1 && (
        <Field name="interval" label={tBilling("interval")}>
          <Select defaultValue={account.subscription?.interval}>
            {intervals.map((interval) => (
              <option key={interval} value={interval}>
                {tBilling(`by.${interval}`)}
              </option>
            ))}
          </Select>
        </Field>
      )}
    </FormDialog>
  );
}

const noLimit = /^\s*(∞|-1|unlimited|без обмежень)\s*$/i;

function Overrides({ account, view: { names }, onClose }: EditProps) {
  const [t, tCommon, wording, saving] = [useT(messages), useT(common), useWording(), useSaving()];
  const { limits, features } = account.overrides;
  const unitOf = useUnit();

  function save(value: (name: string) => string) {
    const body = {
      limits: defined(
        names.quotas.map((quota) => {
          const field = `limits.${quota.name}`;
          return [quota.name, noLimit.test(value(field)) ? -1 : numberIn(value, field, decimalsFor(quota))];
        }),
      ),
      features: defined(names.features.map(({ name }) => [name, { on: true, off: false }[value(`features.${name}`)]])),
    };
    return saving(api.PUT("/billing/accounts/{id}/overrides", { params: { path: { id: account.id } }, body }));
  }
  return (
    <FormDialog
      title={t("overrides")}
      description={t("overrides.text")}
      action={tCommon("save")}
      onSubmit={save}
      onClose={onClose}
    >
      <div className="grid items-start gap-4 sm:grid-cols-2">
        {names.quotas.map((quota) => {
          const limit = limits?.[quota.name];
          return (
            <Field key={quota.name} name={`limits.${quota.name}`} label={wording.quota(quota)} hint={unitOf(quota)}>
              <Input
                defaultValue={limit === -1 ? t("noLimit") : asTyped(limit, decimalsFor(quota))}
                placeholder={t("asPlan")}
              />
            </Field>
          );
        })}
        {names.features.map((feature) => (
          <Field key={feature.name} name={`features.${feature.name}`} label={wording.feature(feature)}>
            <Select defaultValue={{ true: "on", false: "off" }[String(features?.[feature.name])]}>
              <option value="">{t("asPlan")}</option>
              <option value="on">{t("on")}</option>
              <option value="off">{t("off")}</option>
            </Select>
          </Field>
        ))}
      </div>
    </FormDialog>
  );
}
