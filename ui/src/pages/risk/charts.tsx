import { useState } from "react";
import type { Schemas } from "../../api/client";
import { useFormat, useT } from "../../i18n/language";
import { outcomes, total } from "./data";
import { messages } from "./messages";
import { Legend } from "./layout";

const palette = ["#6366f1", "#0d9488", "#d97706", "#e11d48", "#0284c7", "#a855f7", "#65a30d", "#78716c"];
const colorAt = (index: number) => palette[index % palette.length] ?? "";

const outcomeColors = { allow: "var(--color-line-strong)", factor: colorAt(0), strong: colorAt(2), deny: colorAt(3) };

export function DayChart({ days }: { days: Schemas["RiskDay"][] }) {
  const [t, format] = [useT(messages), useFormat()];
  const most = Math.max(1, ...days.map(total));
  const short = (day?: Schemas["RiskDay"]) => day && format.date(day.date, { day: "numeric", month: "short" });
  const describe = (day: Schemas["RiskDay"]) =>
    [short(day), ...outcomes.filter((o) => day[o]).map((o) => `${t(`outcome.${o}`)}: ${format.number(day[o])}`)].join(
      " · ",
    );
  return (
    <div className="flex flex-col gap-2">
      <div className="flex gap-2 text-xs text-muted">
        <div aria-hidden className="flex h-44 flex-col justify-between text-right tabular-nums">
          <span className="-mt-2">{format.number(most)}</span>
          <span className="-mb-2">0</span>
        </div>
        <div className="min-w-0 grow">
          <ul className="flex h-44 border-y">
            {days.map((day) => (
              <li
                key={day.date}
                title={describe(day)}
                className="relative flex min-w-0 flex-1 flex-col-reverse items-center hover:bg-subtle"
              >
                <span className="sr-only">{describe(day)}</span>
                {outcomes.map((o) => (
                  <span
                    key={o}
                    className="w-3/4 max-w-12"
                    style={{ height: `${(100 * day[o]) / most}%`, background: outcomeColors[o] }}
                  />
                ))}
              </li>
            ))}
          </ul>
          <div aria-hidden className="mt-1 flex justify-between">
            <span>{short(days[0])}</span>
            <span>{short(days[days.length >> 1])}</span>
            <span>{short(days.at(-1))}</span>
          </div>
        </div>
      </div>
      <Legend items={outcomes.map((o) => ({ label: t(`outcome.${o}`), color: outcomeColors[o] }))} />
    </div>
  );
}

export function RocChart({ curves }: { curves: { label: string; roc: Schemas["RiskPoint"][] }[] }) {
  const t = useT(messages);
  const drawn = curves.filter(({ roc }) => roc.length > 0);
  if (drawn.length === 0) return null;
  return (
    <div className="flex flex-col gap-2">
      <svg
        role="img"
        aria-label={t("roc")}
        viewBox="-24 -6 232 232"
        className="aspect-square h-auto w-full max-w-72 fill-muted text-[9px]"
      >
        <path d="M0 0H200V200H0Z" className="fill-none stroke-line-strong" />
        <path d="M0 200L200 0" strokeDasharray="3 3" className="stroke-line-strong" />
        {drawn.map(({ label, roc }, index) => (
          <polyline
            key={label}
            points={roc.map(({ x, y }) => `${200 * x},${200 - 200 * y}`).join(" ")}
            fill="none"
            stroke={colorAt(index)}
            strokeWidth={2}
            strokeLinejoin="round"
          />
        ))}
        <g textAnchor="middle">
          <text x={-7} y={211}>
            0
          </text>
          <text x={200} y={211}>
            1
          </text>
          <text x={-7} y={5}>
            1
          </text>
          <text x={100} y={216}>
            {t("falsePositives")}
          </text>
          <text transform="translate(-11 100) rotate(-90)">{t("truePositives")}</text>
        </g>
      </svg>
      <Legend items={drawn.map(({ label }, index) => ({ label, color: colorAt(index) }))} />
    </div>
  );
}

const classes = ["browser", "app", "crawler", "tool"] as const;

export function AgentMap({ agents }: { agents: Schemas["RiskMappedAgent"][] }) {
  const t = useT(messages);
  const [shown, setShown] = useState<Schemas["RiskMappedAgent"]>();
  const most = Math.max(...agents.map(({ decisions }) => decisions));
  return (
    <div className="flex flex-col gap-3">
      <div className="rounded-lg border bg-canvas p-7">
        <ul aria-label={t("map")} className="relative h-72">
          {agents.map((agent) => {
            const size = 10 + 14 * Math.sqrt(agent.decisions / most);
            return (
              <li
                key={agent.user_agent}
                onPointerEnter={() => setShown(agent)}
                className="absolute -translate-1/2 rounded-full border border-surface"
                style={{
                  left: `${100 * agent.x}%`,
                  top: `${100 * agent.y}%`,
                  width: size,
                  height: size,
                  background: colorAt(classes.indexOf(agent.agent_class)),
                  outline: agent.risky > 0 ? "2px solid var(--color-ink)" : undefined,
                }}
              >
                <span className="sr-only">{`${agent.browser}, ${t(`class.${agent.agent_class}`)}. ${t("mapPoint", agent)}`}</span>
              </li>
            );
          })}
        </ul>
      </div>
      <Legend items={classes.map((name, index) => ({ label: t(`class.${name}`), color: colorAt(index) }))} />
      <p className="min-h-10 text-[13px] wrap-anywhere text-muted">
        {shown ? (
          <>
            <span className="block font-medium text-ink">{`${shown.browser} · ${t("mapPoint", shown)}`}</span>
            {shown.user_agent}
          </>
        ) : (
          t("mapHint")
        )}
      </p>
    </div>
  );
}
