import { useState, type ReactNode } from "react";
import { api } from "../../api/client";
import { ApiError } from "../../api/error";
import { useTenant } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Input, Select } from "../../kit/Input";
import { Checkbox } from "../../kit/Toggle";
import type { Plan } from "../billing/data";
import { messages as billing } from "../billing/messages";
import { decimalsOf } from "../billing/money";
import { useWording } from "../billing/wording";
import { asTyped, decimalsFor, defined, numberIn, useSaving, useUnit, type CatalogView } from "./data";
import { messages } from "./messages";

const intervals = ["month", "year"] as const;

function Group({ title, hint, children }: { title: string; hint?: string; children: ReactNode }) {
  return (
    <fieldset className="min-w-0 border-t pt-4">
      <legend className="float-left w-full font-semibold">{title}</legend>
      <p className="clear-both text-muted">{hint}</p>
      <div className="mt-3 grid items-start gap-4 sm:grid-cols-2">{children}</div>
    </fieldset>
  );
}

export function PlanEditor({ plan, view, onClose }: { plan?: Plan; view: CatalogView; onClose: () => void }) {
  const [t, tCommon, tBilling, { platform }] = [useT(messages), useT(common), useT(billing), useTenant()];
  const [wording, unitOf, saving] = [useWording(), useUnit(), useSaving()];
  const [flags, setFlags] = useState({ default: plan?.default ?? false, hidden: plan?.hidden ?? false });
  const [features, setFeatures] = useState(plan?.features ?? []);
  const { catalog, names } = view;
  const currency = plan?.currency ?? catalog.plans.find((other) => other.currency)?.currency ?? "USD";
  const meterable = names.quotas.filter(({ per }) => per === "day" || per === "month");
  const kinds = platform ? (["price", "seat_price"] as const) : (["price"] as const);

  async function save(value: (name: string) => string) {
    const currency = value("currency").trim().toUpperCase();
    const amount = (field: string) => numberIn(value, field, decimalsOf(currency));
    const prices = (kind: string) => ({ month: amount(`${kind}.month`), year: amount(`${kind}.year`) });
    const edited: Plan = {
      ...flags,
      key: plan?.key ?? value("key").trim().toLowerCase(),
      name: value("name").trim(),
      description: value("description").trim(),
      currency,
      price: prices("price"),
      seat_price: prices("seat_price"),
      metered: defined(meterable.map(({ name }) => [name, amount(`metered.${name}`)])),
      trial_days: numberIn(value, "trial_days"),
      limits: defined(
        names.quotas.map((quota) => [quota.name, numberIn(value, `limits.${quota.name}`, decimalsFor(quota))]),
      ),
      features,
      tier: value("tier"),
    };
    const others = catalog.plans.map((other) =>
      other === plan ? edited : { ...other, default: other.default && !flags.default },
    );
    const body = { ...catalog, plans: plan ? others : [...others, edited] };
    await saving(api.PUT("/billing/catalog", { body })).catch((error: unknown) => {
      if (error instanceof ApiError)
        error.fields.forEach((problem) => (problem.field = problem.field.replace(/^plans\[\d+]\./, "")));
      throw error;
    });
  }

  const price = (field: string, label: string, amount?: number) => (
    <Field key={field} name={field} label={label}>
      <Input inputMode="decimal" defaultValue={asTyped(amount, decimalsOf(currency))} />
    </Field>
  );
  return (
    <FormDialog
      title={plan ? t("edit", { plan: plan.name }) : t("newPlan")}
      action={tCommon("save")}
      className="max-w-2xl"
      onSubmit={save}
      onClose={onClose}
    >
      <div className="grid items-start gap-4 sm:grid-cols-2">
        <Field name="name" label={tCommon("title")}>
          <Input defaultValue={plan?.name} maxLength={100} required />
        </Field>
        <Field name="key" label={t("key")} hint={t("key.hint")}>
          <Input
            defaultValue={plan?.key}
            disabled={Boolean(plan)}
            maxLength={30}
            autoCapitalize="none"
            spellCheck={false}
            required
          />
        </Field>
        <Field name="description" label={t("description")} optional className="sm:col-span-2">
          <Input defaultValue={plan?.description} maxLength={2000} />
        </Field>
        {(["default", "hidden"] as const).map((flag) => (
          <Checkbox
            key={flag}
            label={t(`${flag}.label`)}
            checked={flags[flag]}
            onChange={(on) => setFlags({ ...flags, [flag]: on })}
          />
        ))}
      </div>
      <Group title={t("prices")} hint={t("prices.hint")}>
        <Field name="currency" label={t("currency")}>
          <Input defaultValue={currency} maxLength={3} autoCapitalize="characters" spellCheck={false} />
        </Field>
        <Field name="trial_days" label={t("trialDays")}>
          <Input inputMode="numeric" defaultValue={plan?.trial_days} />
        </Field>
        {kinds.flatMap((kind) =>
          intervals.map((interval) => price(`${kind}.${interval}`, t(`${kind}.${interval}`), plan?.[kind]?.[interval])),
        )}
        {meterable.map((quota) =>
          price(`metered.${quota.name}`, t("unitPrice", { quota: wording.quota(quota) }), plan?.metered?.[quota.name]),
        )}
      </Group>
      <Group title={t("limits")} hint={t("limits.hint")}>
        {names.quotas.map((quota) => (
          <Field key={quota.name} name={`limits.${quota.name}`} label={wording.quota(quota)} hint={unitOf(quota)}>
            <Input
              inputMode="decimal"
              defaultValue={asTyped(plan?.limits?.[quota.name], decimalsFor(quota))}
              placeholder={tBilling("unlimited")}
            />
          </Field>
        ))}
        {platform && (
          <Field name="tier" label={t("tier")} hint={t("tier.hint")}>
            <Select defaultValue={plan?.tier}>
              {(["", "row", "schema", "database"] as const).map((tier) => (
                <option key={tier} value={tier}>
                  {t(`tier.${tier || "any"}`)}
                </option>
              ))}
            </Select>
          </Field>
        )}
      </Group>
      {names.features.length > 0 && (
        <Group title={t("features")}>
          {names.features.map((feature) => (
            <Checkbox
              key={feature.name}
              label={wording.feature(feature)}
              checked={features.includes(feature.name)}
              onChange={(on) =>
                setFeatures(on ? [...features, feature.name] : features.filter((name) => name !== feature.name))
              }
            />
          ))}
        </Group>
      )}
    </FormDialog>
  );
}
