import type { LucideIcon } from "lucide-react";
import { useId } from "react";
import { cn } from "./cn";

interface SegmentedProps<T extends string> {
  label: string;
  value: T;
  onChange: (value: T) => void;
  options: readonly { value: T; label: string; icon?: LucideIcon }[];
  className?: string;
}

/** One choice among a few, all in view. */
export function Segmented<T extends string>({ label, value, onChange, options, className }: SegmentedProps<T>) {
  const name = useId();
  return (
    <div
      role="radiogroup"
      aria-label={label}
      className={cn("inline-flex min-h-9 max-w-full flex-wrap rounded-lg bg-subtle p-0.5", className)}
    >
      {options.map(({ value: choice, label, icon: Icon }) => (
        <label
          key={choice}
          className="relative flex h-8 grow items-center justify-center gap-1.5 rounded-md border border-transparent px-2.5 font-medium whitespace-nowrap text-muted hover:text-ink has-checked:border-line-strong has-checked:bg-raised has-checked:text-ink has-checked:shadow-xs forced-colors:not-has-checked:border-[Canvas]"
        >
          <input
            type="radio"
            name={name}
            // No form owns it, so its made-up name is never sent.
            form=""
            checked={choice === value}
            onChange={() => onChange(choice)}
            className="absolute inset-0 size-full cursor-pointer appearance-none rounded-md"
          />
          {Icon && <Icon />}
          {label}
        </label>
      ))}
    </div>
  );
}
