import type { Schemas } from "../../api/client";
import { useLanguage, useT } from "../../i18n/language";
import { translate } from "../../i18n/messages";
import { cn } from "../../kit/cn";
import { useFigures } from "./data";
import { messages } from "./messages";
import { Section } from "./layout";
import { reasons as texts } from "./reasons";

/** The reasons for a score, each with a bar: to the left for what lowers it, and to the right for what raises it. */
export function Explanation({ reasons }: { reasons: Schemas["RiskReason"][] }) {
  const [t, language, figures] = [useT(messages), useLanguage(), useFigures()];
  const widest = Math.max(3, ...reasons.map(({ weight }) => Math.abs(weight)));
  return (
    <Section title={t("why")} text={t("whyText")}>
      <ul aria-label={t("why")} className="divide-y rounded-lg border">
        {reasons.map(({ code, text, values = {}, weight }, index) => (
          <li key={index} className="flex items-center gap-3 px-3 py-2">
            <span className={cn("min-w-0 grow wrap-anywhere", (code === "baseline" || !weight) && "text-muted")}>
              {translate(texts, language, code, { ...values, country: figures.country(values.country) }) ?? text}
            </span>
            <span aria-hidden className="relative h-4 w-12 shrink-0 sm:w-24">
              <span className="absolute inset-y-0 left-1/2 w-px bg-line-strong" />
              <span
                className={cn(
                  "absolute inset-y-1",
                  weight > 0 ? "left-1/2 rounded-r bg-danger" : "right-1/2 rounded-l bg-success",
                )}
                style={{ width: `${(50 * Math.abs(weight)) / widest}%` }}
              />
            </span>
            <span className="w-11 shrink-0 text-right tabular-nums">{figures.weight(weight)}</span>
          </li>
        ))}
      </ul>
    </Section>
  );
}
