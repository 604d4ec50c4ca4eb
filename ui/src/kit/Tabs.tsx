import { useId, type KeyboardEvent, type ReactNode } from "react";

interface TabsProps<T extends string> {
  label: string;
  value: T;
  onChange: (value: T) => void;
  tabs: readonly { value: T; label: string; content: ReactNode }[];
}

/** The arrows, Home and End choose a tab, as WAI-ARIA's pattern has it. */
export function Tabs<T extends string>({ label, value, onChange, tabs }: TabsProps<T>) {
  const id = useId();
  const chosen = tabs.find((tab) => tab.value === value);

  function step(event: KeyboardEvent, from: number) {
    const to = { ArrowLeft: from - 1, ArrowRight: (from + 1) % tabs.length, Home: 0, End: -1 }[event.key];
    const next = to === undefined || event.altKey || event.ctrlKey || event.metaKey ? undefined : tabs.at(to);
    if (!next) return;
    event.preventDefault();
    document.getElementById(`${id}-${next.value}`)?.focus();
    onChange(next.value);
  }

  return (
    <div>
      <div role="tablist" aria-label={label} className="flex flex-wrap gap-x-5 shadow-[inset_0_-1px_var(--color-line)]">
        {tabs.map((tab, index) => (
          <button
            key={tab.value}
            id={`${id}-${tab.value}`}
            type="button"
            role="tab"
            aria-selected={tab === chosen}
            aria-controls={tab === chosen ? id : undefined}
            tabIndex={tab === (chosen ?? tabs[0]) ? 0 : -1}
            onClick={() => tab !== chosen && onChange(tab.value)}
            onKeyDown={(event) => step(event, index)}
            className="h-10 border-b-2 border-transparent px-0.5 font-medium whitespace-nowrap text-muted outline-offset-2 hover:text-ink aria-selected:border-brand aria-selected:text-ink forced-colors:not-aria-selected:border-[Canvas]"
          >
            {tab.label}
          </button>
        ))}
      </div>
      {chosen && (
        <div
          key={value}
          id={id}
          role="tabpanel"
          aria-labelledby={`${id}-${value}`}
          tabIndex={0}
          className="mt-5 rounded-lg"
        >
          {chosen.content}
        </div>
      )}
    </div>
  );
}
