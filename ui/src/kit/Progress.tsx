import { cn } from "./cn";

interface ProgressProps {
  label: string;
  done: number;
  /** Zero if it is not known. */
  total: number;
  className?: string;
}

export function Progress({ label, done, total, className }: ProgressProps) {
  return (
    <progress
      aria-label={label}
      value={total ? done : undefined}
      max={total || 1}
      className={cn(
        "h-2 overflow-hidden rounded-full bg-subtle indeterminate:animate-pulse [&::-moz-progress-bar]:bg-brand [&::-webkit-progress-bar]:bg-subtle [&::-webkit-progress-value]:bg-brand",
        className,
      )}
    />
  );
}
