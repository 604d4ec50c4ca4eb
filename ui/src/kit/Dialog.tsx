import type { ReactNode } from "react";
import { common } from "../i18n/common";
import { useT } from "../i18n/language";
import { Button } from "./Button";
import { cn } from "./cn";
import { Modal } from "./floating";
import { Form, SubmitButton, type FormProps } from "./Form";

/** A dialog is open while it is rendered: `{editing && <Dialog onClose={…} />}`. */
export interface DialogProps {
  title: string;
  description?: ReactNode;
  /** Without it, the dialog cannot be dismissed. */
  onClose?: () => void;
  /** Controls beside the close button. */
  actions?: ReactNode;
  className?: string;
  children?: ReactNode;
}

export function Dialog({ className, ...rest }: DialogProps & { role?: "alertdialog" }) {
  return <Modal {...rest} className={cn("max-w-md animate-rise rounded-2xl border", className)} />;
}

/** A dialog of full height, at the side of the page. */
export function Sheet({ side = "right", className, ...rest }: DialogProps & { side?: "left" | "right" }) {
  const placed = side === "left" ? "border-r [--slide-from:-2rem]" : "ml-auto border-l";
  return <Modal {...rest} sheet className={cn("max-w-xl animate-slide", placed, className)} />;
}

interface FormDialogProps extends DialogProps {
  onClose: () => void;
  /** The submit button's text. */
  action: string;
  /** The dialog closes when this succeeds, and shows its error when it fails. */
  onSubmit: FormProps["onSubmit"];
  danger?: boolean;
  /** In place of "Cancel", where the action itself is to cancel something. */
  dismiss?: string;
}

export function FormDialog({ action, onSubmit, danger, dismiss, children, ...rest }: FormDialogProps) {
  const t = useT(common);
  return (
    <Dialog {...rest} role={danger ? "alertdialog" : undefined}>
      <Form
        onSubmit={async (value, form) => {
          await onSubmit(value, form);
          rest.onClose();
        }}
      >
        {children}
        <div className="flex flex-wrap justify-end gap-2 not-first:mt-2">
          <Button onClick={rest.onClose}>{dismiss ?? t("cancel")}</Button>
          <SubmitButton variant={danger ? "danger" : "primary"}>{action}</SubmitButton>
        </div>
      </Form>
    </Dialog>
  );
}

/** Asks before something that is hard to undo. */
export function ConfirmDialog(props: Omit<FormDialogProps, "onSubmit"> & { onConfirm: () => unknown }) {
  const { onConfirm, ...rest } = props;
  return <FormDialog danger {...rest} onSubmit={() => onConfirm()} />;
}
