import type { ReactNode } from "react";

type Pair = readonly [label: string, value: ReactNode];

/** Labels beside their values. A pair with no value is left out. */
export function Facts({ facts }: { facts: readonly Pair[] }) {
  return (
    <dl className="grid grid-cols-[minmax(6rem,auto)_minmax(0,1fr)] gap-x-6 gap-y-2.5 wrap-anywhere">
      {facts
        .filter(([, value]) => Boolean(value))
        .map(([label, value]) => (
          <div key={label} className="contents">
            <dt className="text-muted">{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

/** A row of large figures. */
export function Totals({ totals }: { totals: readonly Pair[] }) {
  return (
    <dl className="flex flex-wrap gap-4">
      {totals.map(([label, value]) => (
        <div
          key={label}
          className="flex grow basis-32 flex-col justify-between rounded-xl border bg-surface px-5 py-4 shadow-xs"
        >
          <dt className="text-muted">{label}</dt>
          <dd className="mt-1 text-2xl font-semibold tabular-nums">{value}</dd>
        </div>
      ))}
    </dl>
  );
}
