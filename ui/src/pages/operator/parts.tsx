import { useQuery } from "@tanstack/react-query";
import type { Schemas } from "../../api/client";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Field } from "../../kit/Field";
import { Select } from "../../kit/Input";
import { Trend } from "../../kit/Trend";
import { clustersQuery, type Tenant, type Tier } from "./data";
import { messages } from "./messages";

const tones = {
  active: "success",
  blocked: "warning",
  restoring: "brand",
  deleted: "danger",
  purging: "danger",
} as const;

export function Status({ tenant }: { tenant: Tenant }) {
  const t = useT(messages);
  return (
    <span className="flex flex-wrap gap-1">
      <Badge tone={tones[tenant.status]}>{t(`status.${tenant.status}`)}</Badge>
      {tenant.move && <Badge tone="brand">{t("moving")}</Badge>}
      {tenant.migrations !== "current" && <Badge tone="danger">{t("behind")}</Badge>}
      {tenant.key_error && <Badge tone="danger">{t("locked")}</Badge>}
    </span>
  );
}

export function usePlace() {
  const t = useT(messages);
  return ({ tier, cluster = "main" }: Schemas["OperatorPlace"]) =>
    t(`tier.${tier}`) + (cluster === "main" ? "" : ` · ${cluster}`);
}

/** `unset` offers to leave the choice to something else, and names that. */
export function TierField({ value, unset }: { value?: Tier; unset?: string }) {
  const t = useT(messages);
  return (
    <Field name="tier" label={t("tier")} hint={t("tierHint")}>
      <Select defaultValue={value}>
        {unset && <option value="">{unset}</option>}
        {(["row", "schema", "database"] as const).map((tier) => (
          <option key={tier} value={tier}>
            {t(`tier.${tier}`)}
          </option>
        ))}
      </Select>
    </Field>
  );
}

export function ClusterField({ value }: { value?: string }) {
  const [t, { data }] = [useT(messages), useQuery(clustersQuery)];
  if (!data || data.items.length < 2) return null;
  return (
    <Field name="cluster" label={t("cluster")}>
      <Select defaultValue={value}>
        {data.items.map(({ name }) => (
          <option key={name}>{name}</option>
        ))}
      </Select>
    </Field>
  );
}

export function Activity({ days }: { days: Schemas["OperatorDay"][] }) {
  const [t, format] = [useT(messages), useFormat()];
  return (
    <div className="grid gap-4 sm:grid-cols-2">
      {(["changes", "people"] as const).map((figure) => (
        <Trend
          key={figure}
          title={t(`chart.${figure}`)}
          days={days.map(({ date }) => date)}
          values={days.map((day) => day[figure])}
          show={format.number}
        />
      ))}
    </div>
  );
}
