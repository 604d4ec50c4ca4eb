import { use } from "react";
import type { Schemas } from "../../api/client";
import { AppMessages } from "../../i18n/explain";
import { defineMessages, translate } from "../../i18n/messages";
import { useFormat, useLanguage } from "../../i18n/language";
import { moneyFormat } from "./money";

type Quota = Schemas["BillingQuotaName"];

const platform = defineMessages({
  en: {
    "quota.seats": "Seats",
    "quota.storage": "Storage",
    "quota.sms": "SMS",
    "quota.api_rate": "API requests",
    "per.minute": "{amount} a minute",
    "per.day": "{amount} a day",
    "per.month": "{amount} a month",
  },
  uk: {
    "quota.seats": "Місця",
    "quota.storage": "Сховище",
    "quota.sms": "SMS",
    "quota.api_rate": "Запити до API",
    "per.minute": "{amount} на хвилину",
    "per.day": "{amount} на день",
    "per.month": "{amount} на місяць",
  },
});

/** Words quotas, features and amounts. An app names its own as `quota.<name>` and `feature.<name>`. */
export function useWording() {
  const [language, format, apps] = [useLanguage(), useFormat(), use(AppMessages)];
  const word = (kind: string, { name, title }: { name: string; title?: string }) => {
    const [owner = "", own] = name.split(".");
    const app = apps[owner];
    const text = app ? translate(app, language, `${kind}.${own}`) : undefined;
    return title ?? text ?? translate(platform, language, `${kind}.${name}`) ?? name;
  };
  const amount = (quota: Quota, value: number) => (quota.bytes ? format.bytes(value) : format.number(value));
  return {
    quota: (quota: Quota) => word("quota", quota),
    feature: (feature: Schemas["BillingFeatureName"]) => word("feature", feature),
    amount,
    /** Such as "600 a month". */
    limit: (quota: Quota, value: number) =>
      translate(platform, language, `per.${quota.per}`, { amount: amount(quota, value) }) ?? amount(quota, value),
    money: (value: number, currency = "") => format.number(...moneyFormat(value, currency)),
  };
}
