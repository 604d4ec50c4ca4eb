import { type ComponentProps, type ReactNode } from "react";

/** Opens what a table's row is about, from anywhere in the row. */
export function RowButton(props: ComponentProps<"button">) {
  return <button type="button" {...props} className="text-left font-medium after:absolute after:inset-0" />;
}

export function Section({ title, text, children }: { title: string; text?: string; children: ReactNode }) {
  return (
    <section className="flex min-w-0 flex-col gap-2">
      <div>
        <h3 className="font-semibold">{title}</h3>
        {text && <p className="text-[13px] text-muted">{text}</p>}
      </div>
      {children}
    </section>
  );
}

export function Legend({ items }: { items: { label: string; color: string }[] }) {
  return (
    <ul className="flex flex-wrap gap-x-4 gap-y-1 text-[13px] text-muted">
      {items.map(({ label, color }) => (
        <li key={label} className="flex items-center gap-1.5 wrap-anywhere">
          <span className="size-2.5 shrink-0 rounded-full" style={{ background: color }} />
          {label}
        </li>
      ))}
    </ul>
  );
}
