import { Check } from "lucide-react";
import type { KeyboardEvent } from "react";
import { cn } from "./cn";

interface ToggleProps {
  label: string;
  hideLabel?: boolean;
  checked: boolean;
  onChange: (checked: boolean) => void;
  disabled?: boolean;
  className?: string;
}

/** Enter would send the form, with the opposite of the choice that was meant. */
function toggleOnEnter(event: KeyboardEvent<HTMLInputElement>) {
  if (event.key !== "Enter" || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  // A held key would go on to whichever toggle takes the focus next.
  if (!event.repeat) event.currentTarget.click();
}

export function Checkbox({ label, hideLabel, onChange, className, ...rest }: ToggleProps) {
  return (
    <label className={cn("relative inline-flex min-h-6 items-center gap-2", className)}>
      <span className="grid shrink-0 place-items-center *:[grid-area:1/1]">
        <input
          {...rest}
          type="checkbox"
          onChange={({ target }) => onChange(target.checked)}
          onKeyDown={toggleOnEnter}
          className="peer size-4.5 appearance-none rounded-[5px] border border-control bg-raised checked:border-brand checked:bg-brand enabled:cursor-pointer disabled:opacity-50"
        />
        <Check
          className="pointer-events-none invisible z-0 size-3.5 text-on-brand peer-checked:visible"
          strokeWidth={3}
        />
      </span>
      <span className={hideLabel ? "sr-only" : "min-w-0 wrap-anywhere"}>{label}</span>
    </label>
  );
}

export function Switch({ label, hideLabel, onChange, className, ...rest }: ToggleProps) {
  return (
    <label className={cn("relative inline-flex min-h-6 items-center gap-2", className)}>
      <span className="relative flex shrink-0 has-disabled:opacity-50">
        <input
          {...rest}
          type="checkbox"
          role="switch"
          onChange={({ target }) => onChange(target.checked)}
          onKeyDown={toggleOnEnter}
          className="peer h-5 w-9 appearance-none rounded-full bg-control transition-colors checked:bg-brand enabled:cursor-pointer forced-colors:border"
        />
        <span className="pointer-events-none absolute top-0.5 left-0.5 size-4 rounded-full bg-white shadow-xs transition-transform peer-checked:translate-x-4 forced-colors:bg-[CanvasText]" />
      </span>
      <span className={cn(hideLabel && "sr-only")}>{label}</span>
    </label>
  );
}
