import { useState } from "react";
import { common } from "../i18n/common";
import { useFormat, useT } from "../i18n/language";
import { Card } from "./Page";

interface TrendProps {
  title: string;
  note?: string;
  days: string[];
  values: number[];
  show: (value: number) => string;
  className?: string;
}

/** One figure by day. Pointing at a day shows it; a screen reader gets the days on which it changed. */
export function Trend({ title, note, days, values, show, className }: TrendProps) {
  const [t, format] = [useT(common), useFormat()];
  const [pointed, setPointed] = useState<number>();
  const most = Math.max(...values);
  const steps = values.map((value, index) => `V${41 - (value / (most || 1)) * 40}H${index + 1}`).join("");
  const line = `M0 ${steps.slice(1, steps.indexOf("H"))}${steps}`;
  const at = Math.min(pointed ?? Infinity, days.length - 1);
  const date = (index: number) => format.date(days[index] ?? "");
  return (
    <Card title={title} description={note} className={className}>
      <p className="-mt-2 flex flex-wrap items-baseline gap-x-2 text-muted">
        <span className="text-2xl font-semibold tracking-tight text-ink tabular-nums">{show(values[at] ?? 0)}</span>
        {pointed === undefined ? t("today") : date(at)}
      </p>
      <div aria-hidden className="mt-1 text-xs text-muted">
        <p className="text-right">{show(most)}</p>
        <svg
          viewBox={`0 0 ${days.length} 42`}
          preserveAspectRatio="none"
          className="h-24 w-full border-t border-dashed text-brand"
          onPointerLeave={() => setPointed(undefined)}
          onPointerMove={({ currentTarget, clientX }) => {
            const { left, width } = currentTarget.getBoundingClientRect();
            setPointed(Math.max(0, Math.floor(((clientX - left) / width) * days.length)));
          }}
        >
          <path d={`${line}V42H0Z`} fill="currentColor" opacity={0.12} />
          <path d={line} fill="none" stroke="currentColor" strokeWidth={2} vectorEffect="non-scaling-stroke" />
          {pointed !== undefined && <rect x={at} width={1} height={42} fill="currentColor" opacity={0.25} />}
        </svg>
        <p className="mt-1 flex justify-between">
          <span>{date(0)}</span>
          <span>{date(days.length - 1)}</span>
        </p>
      </div>
      <ul className="sr-only">
        {values.map(
          (value, index) => value !== values[index - 1] && <li key={index}>{`${date(index)}: ${show(value)}`}</li>,
        )}
      </ul>
    </Card>
  );
}
