import { useQuery, useQueryClient } from "@tanstack/react-query";
import { Link, useLocation } from "@tanstack/react-router";
import { useEffect, useState } from "react";
import { lastRefusal } from "../../api/client";
import { hasCode, type ApiError } from "../../api/error";
import { useCan } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useFormat, useT } from "../../i18n/language";
import { defineMessages } from "../../i18n/messages";
import { tones, type Tone } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { cn } from "../../kit/cn";
import { Dialog } from "../../kit/Dialog";
import { useChannel, useUserEvents } from "../../realtime/hooks";
import { billingKey, entitlementsQuery, interrupted, type Payer } from "./data";
import { useWording } from "./wording";

const messages = defineMessages({
  en: {
    title: "Subscription required",
    quota: "{quota}: the plan allows {limit}. A larger plan gives more.",
    feature: "The plan does not include this: {feature}.",
    restricted: "The subscription is unpaid. Data can be read and exported, but not changed.",
    overdue: "A payment is overdue. Pay by {date} to keep making changes.",
    trial: "The trial ends on {date}.",
    askAdmin: "An admin of this workspace can change that.",
    upgrade: "Upgrade",
    open: "Open billing",
  },
  uk: {
    title: "Потрібна підписка",
    quota: "{quota}: тариф дозволяє {limit}. Вищий тариф дає більше.",
    feature: "Тариф не містить цього: {feature}.",
    restricted: "Підписку не оплачено. Дані можна читати й експортувати, але не змінювати.",
    overdue: "Оплату прострочено. Сплатіть до {date}, щоб і далі вносити зміни.",
    trial: "Пробний період триває до {date}",
    askAdmin: "Це може змінити адміністратор робочого простору.",
    upgrade: "Підвищити тариф",
    open: "Перейти до оплати",
  },
});

const trialWarning = 3 * 86400_000;

/** Follows the plans in force on every page: it says what needs paying, and answers each 402. */
export function PlanWatch() {
  const [t, format, can, cache] = [useT(messages), useFormat(), useCan(), useQueryClient()];
  const { data, dataUpdatedAt } = useQuery(entitlementsQuery);
  const onBilling = useLocation({ select: ({ pathname }) => pathname === "/billing" });
  const refetch = () => void cache.invalidateQueries(billingKey);
  useChannel("billing.entitlements", refetch, refetch);
  useUserEvents("billing.entitlements", refetch, () => undefined);

  const [refusal, setRefusal] = useState<ApiError>();
  useEffect(
    () =>
      lastRefusal.subscribe(() => {
        const error = lastRefusal.get();
        if (hasCode(error, "subscription_required")) setRefusal(error);
      }),
    [],
  );

  function noticeFor(payer: Payer): [Tone, string] | undefined {
    const { status, restricted, until = "" } = data?.[payer] ?? {};
    if (restricted) return ["danger", t("restricted")];
    if (payer === "workspace" && !can("billing.pay")) return;
    if (status === "past_due") return ["warning", t("overdue", { date: format.date(until) })];
    if (status === "trialing" && Date.parse(until) - dataUpdatedAt < trialWarning)
      return ["brand", t("trial", { date: format.date(until) })];
  }

  return (
    <>
      {(["workspace", "me"] as const).map((payer) => {
        const [tone, text] = (!onBilling && noticeFor(payer)) || [];
        if (!tone) return null;
        return (
          <p key={payer} role="status" className={cn("px-4 py-2 text-center", tones[tone])}>
            {text}{" "}
            {payer === "me" || can("billing.pay") ? (
              <Link to="/billing" search={{ payer }} className="font-medium underline">
                {t("open")}
              </Link>
            ) : (
              t("askAdmin")
            )}
          </p>
        );
      })}
      {refusal && <Required refusal={refusal} onClose={() => setRefusal(undefined)} />}
    </>
  );
}

function Required({ refusal, onClose }: { refusal: ApiError; onClose: () => void }) {
  const [t, tCommon, can, wording] = [useT(messages), useT(common), useCan(), useWording()];
  const details = refusal.details as { payer: Payer; quota?: string; limit?: number; feature?: string };
  const { payer, quota: name, limit = 0, feature } = details;
  const quota = useQuery(entitlementsQuery).data?.[payer].quotas.find((quota) => quota.name === name);
  const mayPay = payer === "me" || can("billing.pay");
  const reason = name
    ? t("quota", { quota: wording.quota(quota ?? { name }), limit: wording.limit(quota ?? { name }, limit) })
    : feature
      ? t("feature", { feature: wording.feature({ name: feature }) })
      : t("restricted");
  function leave() {
    interrupted.set(location.pathname + location.search);
    onClose();
  }
  return (
    <Dialog title={t("title")} description={mayPay ? reason : `${reason} ${t("askAdmin")}`} onClose={onClose}>
      <div className="flex flex-wrap justify-end gap-2">
        <Button onClick={onClose}>{tCommon("close")}</Button>
        {mayPay && (
          <Button asChild variant="primary">
            <Link to="/billing" search={{ payer }} onClick={leave}>
              {t(name || feature ? "upgrade" : "open")}
            </Link>
          </Button>
        )}
      </div>
    </Dialog>
  );
}
