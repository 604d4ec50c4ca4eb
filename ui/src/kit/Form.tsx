import { createContext, use, useEffect, useRef, useState, type ComponentProps } from "react";
import { flushSync } from "react-dom";
import { ApiError, type FieldError } from "../api/error";
import { useErrorText } from "../i18n/explain";
import { Button, type ButtonProps } from "./Button";
import { cn } from "./cn";
import { Alert } from "./States";

interface Failure {
  error: unknown;
  /** The parts of the error that have a field to be shown at, by that field's name. */
  fields: Map<string, FieldError>;
  /** Whether some of it has none. */
  general: boolean;
}

const FormState = createContext<{ busy: boolean; failure?: Failure }>({ busy: false });

export interface FormProps extends Omit<ComponentProps<"form">, "onSubmit" | "ref"> {
  /** `value` reads a control by its name. What this throws is shown at its field, or above them all. */
  onSubmit: (value: (name: string) => string, form: HTMLFormElement) => unknown;
}

export function Form({ onSubmit, className, children, ...rest }: FormProps) {
  const element = useRef<HTMLFormElement>(null);
  const [busy, setBusy] = useState(false);
  const [failure, setFailure] = useState<Failure>();
  const errorText = useErrorText();

  useEffect(() => {
    if (failure) element.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus();
  }, [failure]);

  async function submit(form: HTMLFormElement) {
    const data = new FormData(form);
    setBusy(true);
    setFailure(undefined);
    try {
      checkRequired(form);
      await onSubmit((name) => (data.get(name) as string | null) ?? "", form);
    } catch (error) {
      if (!(error instanceof ApiError)) reportError(error);
      setFailure(place(error, form));
    } finally {
      // The next step may be on show already, and an Enter in it must not find the form still busy.
      flushSync(() => setBusy(false));
    }
  }

  return (
    <form
      {...rest}
      ref={element}
      method="post"
      noValidate
      className={cn("flex flex-col gap-4", className)}
      onSubmit={(event) => {
        event.preventDefault();
        // React would pass the event through a dialog's portal to a form around it.
        event.stopPropagation();
        if (!busy) void submit(event.currentTarget);
      }}
    >
      {failure?.general && <Alert tone="danger">{errorText(failure.error)}</Alert>}
      <FormState value={{ busy, failure }}>{children}</FormState>
    </form>
  );
}

/** The browser's own check would speak the browser's language. */
function checkRequired(form: HTMLFormElement) {
  const errors = [...form.querySelectorAll<HTMLInputElement>(":required")]
    .filter((control) => control.validity.valueMissing)
    .map((control) => ({ field: control.name, code: "required", message: "" }));
  if (errors.length > 0) throw new ApiError({ code: "required", errors });
}

function place(error: unknown, form: HTMLFormElement): Failure {
  const names = [...form.querySelectorAll<HTMLElement>("[data-field]")].map((field) => field.dataset.field);
  const problems = error instanceof ApiError ? error.fields : [];
  const failure: Failure = { error, fields: new Map(), general: problems.length === 0 };
  for (const problem of problems) {
    const name = [problem.field, problem.field.replace(/[[.].*/, "")].find((name) => names.includes(name));
    if (name) failure.fields.set(name, problem);
    else failure.general = true;
  }
  return failure;
}

export function useFieldError(name: string | undefined) {
  const { failure } = use(FormState);
  const errorText = useErrorText();
  const problem = name ? failure?.fields.get(name) : undefined;
  return problem && errorText(failure?.error, problem);
}

export function SubmitButton(props: ButtonProps) {
  return <Button type="submit" variant="primary" busy={use(FormState).busy} {...props} />;
}
