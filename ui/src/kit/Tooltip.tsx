import { Slot } from "radix-ui";
import { useId, useRef, useState, type ReactElement } from "react";
import { TooltipLayer } from "./floating";

interface TooltipProps {
  text: string;
  /** For a text that only repeats a label. A tooltip opened by focus would swallow the next Escape. */
  hoverOnly?: boolean;
  children: ReactElement;
}

const hoverDelay = 500;

export function Tooltip({ text, hoverOnly, children }: TooltipProps) {
  const [id, trigger] = [useId(), useRef<HTMLElement>(null)];
  const timer = useRef(0);
  const [open, setOpen] = useState(false);
  const close = () => {
    clearTimeout(timer.current);
    setOpen(false);
  };
  return (
    <>
      <Slot.Root
        ref={trigger}
        aria-describedby={open ? id : undefined}
        onPointerEnter={({ pointerType }) => {
          if (pointerType !== "touch") timer.current = window.setTimeout(() => setOpen(true), hoverDelay);
        }}
        // One that is on show closes by itself, unless the pointer moves on to it.
        onPointerLeave={() => document.getElementById(id) ?? close()}
        onFocus={({ currentTarget }) => !hoverOnly && currentTarget.matches(":focus-visible") && setOpen(true)}
        onBlur={close}
        onPointerDown={close}
        onClick={close}
      >
        {children}
      </Slot.Root>
      {open && (
        <TooltipLayer open id={id} trigger={trigger} onOpenChange={close}>
          {text}
        </TooltipLayer>
      )}
    </>
  );
}
