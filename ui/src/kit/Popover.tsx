import { Slot } from "radix-ui";
import { useId, useRef, useState, type ReactElement, type ReactNode } from "react";
import { PopoverLayer } from "./floating";

interface PopoverProps {
  /** Names the popover for screen readers. */
  label: string;
  trigger: ReactElement;
  open?: boolean;
  onOpenChange?: (open: boolean) => void;
  align?: "start" | "center" | "end";
  className?: string;
  children: ReactNode;
}

export function Popover({ label, trigger, open: given, onOpenChange, align = "start", ...rest }: PopoverProps) {
  const [id, button] = [useId(), useRef<HTMLElement>(null)];
  const [own, setOwn] = useState(false);
  const open = given ?? own;
  const change = (open: boolean) => {
    setOwn(open);
    onOpenChange?.(open);
  };
  // From then on the layer stays, to return the focus when it closes.
  const [used, setUsed] = useState(false);
  if (open && !used) setUsed(true);
  return (
    <>
      <Slot.Root
        ref={button}
        aria-haspopup="dialog"
        aria-expanded={open}
        aria-controls={open ? id : undefined}
        onClick={() => change(!open)}
      >
        {trigger}
      </Slot.Root>
      {used && (
        <PopoverLayer {...rest} {...{ id, open, align }} aria-label={label} trigger={button} onOpenChange={change} />
      )}
    </>
  );
}
