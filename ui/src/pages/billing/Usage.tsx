import { useFormat, useT } from "../../i18n/language";
import { cn } from "../../kit/cn";
import type { Entitlements } from "./data";
import { messages } from "./messages";
import { useWording } from "./wording";

/** A bar for each quota that is limited, and a line for any other that is in use. */
export function Usage({ entitlements }: { entitlements: Entitlements }) {
  const [t, format, wording] = [useT(messages), useFormat(), useWording()];
  const quotas = entitlements.quotas.filter(({ limit, used, priced }) => limit !== null || used > 0 || priced);
  if (quotas.length === 0) return <p className="text-muted">{t("nothingUsed")}</p>;
  return (
    <ul className="flex flex-col gap-3.5">
      {quotas.map((quota) => {
        const [name, used, { limit }] = [wording.quota(quota), wording.amount(quota, quota.used), quota];
        const rate = quota.per === "minute";
        const text =
          limit === null
            ? used
            : rate
              ? wording.limit(quota, limit)
              : t("usedOf", { used, limit: wording.amount(quota, limit) });
        const full = limit !== null && quota.near_limit && quota.used >= limit;
        const notes = [
          quota.near_limit && t(full ? "limitReached" : "nearLimit"),
          quota.priced && t("priced"),
          quota.resets_at && t("resets", { date: format.date(quota.resets_at.slice(0, 10)) }),
        ].filter(Boolean);
        return (
          <li key={quota.name} className="flex flex-col gap-1">
            <p className="flex justify-between gap-3">
              <span className="font-medium wrap-anywhere">{name}</span>
              <span className="shrink-0 text-muted tabular-nums">{text}</span>
            </p>
            {limit !== null && !rate && (
              <div
                role="meter"
                aria-label={name}
                aria-valuemin={0}
                aria-valuemax={limit}
                aria-valuenow={Math.min(quota.used, limit)}
                aria-valuetext={text}
                className="h-2 overflow-hidden rounded-full bg-subtle"
              >
                <div
                  className={cn(
                    "h-full rounded-full",
                    full ? "bg-danger" : quota.near_limit ? "bg-warning" : "bg-brand",
                  )}
                  style={{ width: `${Math.min(100, (quota.used * 100) / Math.max(limit, 1))}%` }}
                />
              </div>
            )}
            <p className="text-xs text-muted empty:hidden">{notes.join(" · ")}</p>
          </li>
        );
      })}
    </ul>
  );
}
