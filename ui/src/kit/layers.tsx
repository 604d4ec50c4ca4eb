// The parts of Radix that float above a page. They are loaded on need, through kit/floating.ts, while the controls
// that open them are drawn at once.
import { DropdownMenu, Popover, Tooltip } from "radix-ui";
import { useImperativeHandle, type FocusEvent, type ReactNode, type Ref, type RefObject } from "react";
import { cn } from "./cn";
import { OutsideField } from "./Field";
import { MenuParts } from "./floating";

export { Modal } from "./Modal";

const floatingClass =
  "z-50 max-h-(--radix-popper-available-height) max-w-[calc(100vw-1rem)] animate-fade overflow-y-auto rounded-xl border bg-raised shadow-pop outline-none";

interface LayerProps {
  id: string;
  trigger: RefObject<HTMLElement | null>;
  open: boolean;
  onOpenChange: (open: boolean) => void;
  align?: "start" | "center" | "end";
  className?: string;
  children: ReactNode;
}

/** Gives Radix a control that is already on the page as its trigger, to place the layer by and return the focus to. */
function Drawn({ element, ref }: { element: RefObject<HTMLElement | null>; ref?: Ref<HTMLElement | null> }) {
  useImperativeHandle<HTMLElement | null, HTMLElement | null>(ref, () => element.current, [element]);
  return null;
}

const spacing = { sideOffset: 6, collisionPadding: 8 };

interface MenuLayerProps extends LayerProps {
  "aria-labelledby": string;
  openedBy: "key" | "pointer";
}

export function MenuLayer({ trigger, open, openedBy, onOpenChange, className, children, ...rest }: MenuLayerProps) {
  // Radix was not there to see the key, after which the first item takes the focus.
  const enter = ({ target, currentTarget, relatedTarget }: FocusEvent<HTMLElement>) => {
    if (openedBy !== "key" || target !== currentTarget || currentTarget.contains(relatedTarget)) return;
    currentTarget.querySelector<HTMLElement>("[role^=menuitem]:not([data-disabled])")?.focus({ preventScroll: true });
  };
  return (
    <DropdownMenu.Root modal={false} open={open} onOpenChange={onOpenChange}>
      <DropdownMenu.Trigger asChild>
        <Drawn element={trigger} />
      </DropdownMenu.Trigger>
      <DropdownMenu.Portal>
        <DropdownMenu.Content
          {...rest}
          {...spacing}
          onFocus={enter}
          className={cn(floatingClass, "min-w-48 p-1", className)}
        >
          <MenuParts value={DropdownMenu}>{children}</MenuParts>
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  );
}

export function PopoverLayer({
  trigger,
  open,
  onOpenChange,
  className,
  children,
  ...rest
}: LayerProps & { "aria-label": string }) {
  // Only a modal popover can scroll above a dialog.
  return (
    <Popover.Root modal open={open} onOpenChange={onOpenChange}>
      <Popover.Trigger asChild>
        <Drawn element={trigger} />
      </Popover.Trigger>
      <Popover.Portal>
        <Popover.Content {...rest} {...spacing} className={cn(floatingClass, "w-72 p-3", className)}>
          <OutsideField>{children}</OutsideField>
        </Popover.Content>
      </Popover.Portal>
    </Popover.Root>
  );
}

export function TooltipLayer({ trigger, open, onOpenChange, ...rest }: LayerProps) {
  return (
    <Tooltip.Provider>
      <Tooltip.Root open={open} onOpenChange={onOpenChange}>
        <Tooltip.Trigger asChild>
          <Drawn element={trigger} />
        </Tooltip.Trigger>
        <Tooltip.Portal>
          <Tooltip.Content
            {...rest}
            {...spacing}
            className="z-60 max-w-64 animate-fade rounded-md bg-ink px-2 py-1 text-xs font-medium wrap-anywhere text-surface"
          />
        </Tooltip.Portal>
      </Tooltip.Root>
    </Tooltip.Provider>
  );
}
