import type { Schemas } from "../../api/client";
import { useT } from "../../i18n/language";
import { Facts } from "../../kit/Facts";
import { useMoney } from "./data";
import { messages } from "./messages";

/** All that an approval is bound to. */
export function Summary({ subject: s }: { subject: Schemas["OperationsSubject"] }) {
  const [t, money] = [useT(messages), useMoney()];
  return (
    <section aria-label={t("details")} className="flex flex-col gap-3 rounded-xl bg-subtle p-4 wrap-anywhere">
      {s.title && <p className="text-lg font-semibold">{s.title}</p>}
      {Boolean(s.amount) && <p className="text-2xl font-semibold tabular-nums">{money(s.amount, s.currency)}</p>}
      {(s.payee ?? s.payer_account ?? s.reference ?? s.sha256) && (
        <Facts
          facts={[
            [t("payee"), s.payee?.name],
            [t("account"), s.payee?.account],
            [t("payerAccount"), s.payer_account],
            [t("reference"), s.reference],
            ["SHA-256", s.sha256 && <code className="text-xs">{s.sha256}</code>],
          ]}
        />
      )}
      {s.payments && (
        <ol aria-label={t("payments")} className="flex flex-col gap-2">
          {s.payments.map(({ amount, payee, reference }, index) => (
            <li key={index} className="flex justify-between gap-3 border-t pt-2">
              <span>
                {payee.name}
                <span className="block text-xs text-muted">
                  {[payee.account, reference].filter(Boolean).join(" · ")}
                </span>
              </span>
              <span className="shrink-0 tabular-nums">{money(amount, s.currency)}</span>
            </li>
          ))}
        </ol>
      )}
      {s.trust_payee && <p className="font-medium">{t("trustsPayee")}</p>}
      {s.series && <p className="font-medium">{t("startsSeries", { every: t(`every.${s.series.every}`) })}</p>}
    </section>
  );
}
