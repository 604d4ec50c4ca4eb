import { ChevronDown, Eye, EyeOff, Search } from "lucide-react";
import { useEffect, useEffectEvent, useState, type ChangeEvent, type ComponentProps } from "react";
import { common } from "../i18n/common";
import { useT } from "../i18n/language";
import { IconButton } from "./Button";
import { cn } from "./cn";
import { useControlProps } from "./Field";

// Phones zoom in on a control whose text is under 16 px.
export const controlClass =
  "h-9 w-full min-w-0 rounded-lg border border-control bg-raised px-3 text-sm font-normal text-ink -outline-offset-1 placeholder:text-muted hover:border-muted disabled:opacity-60 aria-invalid:border-danger aria-invalid:outline-danger pointer-coarse:text-base";

export function Input({ className, ...rest }: ComponentProps<"input">) {
  return <input {...useControlProps()} {...rest} className={cn(controlClass, className)} />;
}

/** Grows with its text. */
export function Textarea({ className, ...rest }: ComponentProps<"textarea">) {
  return (
    <textarea
      {...useControlProps()}
      {...rest}
      className={cn(controlClass, "field-sizing-content h-auto max-h-96 min-h-20 py-2", className)}
    />
  );
}

/** The browser's own select, which phones and screen readers handle best. Its children are `<option>`s. */
export function Select({ className, ...rest }: ComponentProps<"select">) {
  return (
    <div className={cn("relative min-w-0", className)}>
      <select {...useControlProps()} {...rest} className={cn(controlClass, "appearance-none truncate pr-8")} />
      <ChevronDown className="pointer-events-none absolute top-2.5 right-2.5 text-muted" />
    </div>
  );
}

/** Not of type "email", for which browsers rewrite a Cyrillic domain into Punycode. */
export function EmailInput(props: ComponentProps<"input">) {
  return (
    <Input inputMode="email" autoCapitalize="none" autoCorrect="off" spellCheck={false} maxLength={300} {...props} />
  );
}

export function PasswordInput(props: ComponentProps<"input">) {
  const t = useT(common);
  const [shown, setShown] = useState(false);
  return (
    <div className="relative">
      <Input type={shown ? "text" : "password"} autoCapitalize="none" spellCheck={false} {...props} className="pr-10" />
      <IconButton
        label={t(shown ? "hidePassword" : "showPassword")}
        icon={shown ? EyeOff : Eye}
        className="absolute top-1 right-1 size-7 rounded-md"
        onClick={() => setShown(!shown)}
      />
    </div>
  );
}

/** Holds what is being typed, and reports it once the typing pauses. */
function usePaused(value: string, onChange: (value: string) => void) {
  const [text, setText] = useState(value);
  const [seen, setSeen] = useState(value);
  const [sent, setSent] = useState<string>();
  // A value that only echoes what was sent must not undo what has been typed since.
  if (value !== seen) {
    setSeen(value);
    setSent(undefined);
    if (value !== sent) setText(value);
  }
  const send = useEffectEvent(() => {
    if (text === value) return;
    setSent(text);
    onChange(text);
  });
  useEffect(() => {
    const timer = setTimeout(send, 200);
    return () => clearTimeout(timer);
  }, [text]);
  return { value: text, onChange: (event: ChangeEvent<HTMLInputElement>) => setText(event.target.value) };
}

interface FilterProps {
  value: string;
  onChange: (value: string) => void;
  className?: string;
}

/** A day as YYYY-MM-DD, for a filter that is kept in the URL. */
export function DateInput({ value, onChange, className }: FilterProps) {
  return <Input type="date" max="9998-12-31" {...usePaused(value, onChange)} className={className} />;
}

export function SearchInput({ label, value, onChange, className }: FilterProps & { label: string }) {
  const paused = usePaused(value, onChange);
  return (
    <div className={cn("relative min-w-0", className)}>
      <Search className="pointer-events-none absolute top-2.5 left-3 text-muted" />
      <Input type="search" aria-label={label} placeholder={label} maxLength={200} {...paused} className="pl-9" />
    </div>
  );
}

interface FilterSelectProps<T extends string> {
  label: string;
  /** The text of the first option, which filters nothing. */
  any: string;
  choices: readonly T[];
  word: (choice: T) => string;
  value: T | "";
  onChange: (value: T | "") => void;
}

export function FilterSelect<T extends string>({ label, any, choices, word, value, onChange }: FilterSelectProps<T>) {
  return (
    <Select aria-label={label} value={value} onChange={({ target }) => onChange(target.value as T | "")}>
      <option value="">{any}</option>
      {choices.map((choice) => (
        <option key={choice} value={choice}>
          {word(choice)}
        </option>
      ))}
    </Select>
  );
}
