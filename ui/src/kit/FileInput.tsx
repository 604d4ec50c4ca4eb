import { useEffect, useRef, useState, type ComponentProps } from "react";
import { common } from "../i18n/common";
import { useT } from "../i18n/language";
import { Button, type ButtonProps } from "./Button";
import { cn } from "./cn";
import { controlClass, Input } from "./Input";

/** A file as one field of a form. The real field lies unseen above it, since it speaks the browser's language. */
export function FileInput({ onChange, ...rest }: ComponentProps<"input">) {
  const t = useT(common);
  const input = useRef<HTMLInputElement>(null);
  const [chosen, setChosen] = useState("");
  useEffect(() => {
    const [form, clear] = [input.current?.form, () => setChosen("")];
    form?.addEventListener("reset", clear);
    return () => form?.removeEventListener("reset", clear);
  }, []);
  return (
    <div
      className={cn(
        controlClass,
        "relative flex items-center gap-3 outline-brand-ink has-focus-visible:outline-2 has-aria-invalid:border-danger",
      )}
    >
      <span aria-hidden className="shrink-0 font-medium text-brand-ink">
        {t(rest.multiple ? "chooseFiles" : "chooseFile")}
      </span>
      <span aria-hidden className="truncate">
        {chosen}
      </span>
      <Input
        {...rest}
        ref={input}
        type="file"
        className="absolute inset-0 cursor-pointer opacity-0"
        onChange={(event) => {
          setChosen(Array.from(event.target.files ?? [], ({ name }) => name).join(", "));
          onChange?.(event);
        }}
      />
    </div>
  );
}

/** A button that asks for a file, and hands it over at once. */
export function FileButton({
  accept,
  onFile,
  ...rest
}: ButtonProps & { accept: string; onFile: (file: File) => void }) {
  const picker = useRef<HTMLInputElement>(null);
  return (
    <>
      <Button {...rest} onClick={() => picker.current?.click()} />
      <input
        ref={picker}
        type="file"
        hidden
        accept={accept}
        onChange={({ target }) => {
          if (target.files?.[0]) onFile(target.files[0]);
          // Or choosing the same file again would be no change.
          target.value = "";
        }}
      />
    </>
  );
}
