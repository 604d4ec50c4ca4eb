import { useRef, type ComponentProps } from "react";
import { Button, type ButtonProps } from "./Button";
import { Input } from "./Input";

/** A file as one field of a form. */
export function FileInput(props: ComponentProps<"input">) {
  return <Input type="file" {...props} className="h-auto py-1.5 file:mr-3 file:font-medium file:text-brand-ink" />;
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
