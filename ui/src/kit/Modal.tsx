import { X } from "lucide-react";
import { Dialog as Radix } from "radix-ui";
import { useState } from "react";
import { common } from "../i18n/common";
import { useT } from "../i18n/language";
import { IconButton } from "./Button";
import { cn } from "./cn";
import type { DialogProps } from "./Dialog";
import { OutsideField } from "./Field";
import { findOpeners, openersOf, returnFocus } from "./openers";

export function Modal(props: DialogProps & { sheet?: boolean; role?: "alertdialog" }) {
  const { title, description, onClose, actions, className, children, sheet, role = "dialog" } = props;
  const t = useT(common);
  const [openers] = useState(findOpeners);
  const [typed, setTyped] = useState(false);
  return (
    <Radix.Root open onOpenChange={onClose}>
      <Radix.Portal>
        <Radix.Overlay
          className={cn(
            "fixed inset-0 z-50 flex animate-fade bg-black/40 dark:bg-black/60",
            !sheet && "items-start justify-center overflow-y-auto p-3 sm:py-[12vh]",
          )}
        >
          <Radix.Content
            role={role}
            {...(description ? {} : { "aria-describedby": undefined })}
            className={cn("relative flex w-full min-w-0 flex-col bg-surface shadow-pop outline-none", className)}
            onInput={() => setTyped(true)}
            onOpenAutoFocus={(event) => {
              event.preventDefault();
              const content = event.target as HTMLElement;
              openersOf.set(content, openers);
              const controls = "input:not([type=hidden], [hidden], [aria-hidden], :disabled), textarea, select";
              ((!sheet && content.querySelector<HTMLElement>(controls)) || content).focus();
            }}
            onCloseAutoFocus={(event) => {
              event.preventDefault();
              if (document.activeElement === document.body) returnFocus(openers);
            }}
            onInteractOutside={(event) => {
              // Neither a stray click nor a click on a toast or a menu throws away what was typed.
              const above = (event.target as Element).closest("[data-toasts], [data-radix-popper-content-wrapper]");
              if ((typed && !sheet) || above) event.preventDefault();
            }}
          >
            <div className={cn("flex items-start gap-1 px-5", sheet ? "border-b py-3" : "pt-4")}>
              <div className="min-w-0 grow pt-1 wrap-anywhere">
                <Radix.Title className="text-base font-semibold">{title}</Radix.Title>
                {description && <Radix.Description className="mt-1 text-muted">{description}</Radix.Description>}
              </div>
              {actions}
              {onClose && <IconButton label={t("close")} icon={X} onClick={onClose} className="-mr-2" />}
            </div>
            <div className={cn("p-5", sheet && "relative min-h-0 grow overflow-y-auto")}>
              <OutsideField>{children}</OutsideField>
            </div>
          </Radix.Content>
        </Radix.Overlay>
      </Radix.Portal>
    </Radix.Root>
  );
}
