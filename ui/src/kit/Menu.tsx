import { Check, type LucideIcon } from "lucide-react";
import { Slot } from "radix-ui";
import { use, useId, useRef, useState, type ReactElement, type ReactNode } from "react";
import { cn } from "./cn";
import { MenuLayer, MenuParts } from "./floating";

const itemClass =
  "flex min-h-8 cursor-pointer items-center gap-2.5 rounded-lg px-2.5 py-1 -outline-offset-2 select-none hover:outline-none data-disabled:pointer-events-none data-disabled:opacity-50 data-highlighted:bg-subtle";

interface MenuProps {
  trigger: ReactElement;
  align?: "start" | "center" | "end";
  onOpenChange?: (open: boolean) => void;
  className?: string;
  children: ReactNode;
}

export function Menu({ trigger, align = "end", onOpenChange, ...rest }: MenuProps) {
  const [id, buttonId, button] = [useId(), useId(), useRef<HTMLElement>(null)];
  const [open, setOpen] = useState(false);
  // Once it has been opened the layer stays, to return the focus when it closes.
  const [openedBy, setOpenedBy] = useState<"key" | "pointer">();
  const change = (next: boolean) => {
    setOpen(next);
    if (next !== open) onOpenChange?.(next);
  };
  return (
    <>
      <Slot.Root
        ref={button}
        id={buttonId}
        aria-haspopup="menu"
        aria-expanded={open}
        aria-controls={open ? id : undefined}
        onPointerDown={(event) => {
          if (event.button !== 0 || event.ctrlKey || event.currentTarget.matches(":disabled")) return;
          // The menu takes the focus, and not its button.
          if (!open) event.preventDefault();
          setOpenedBy("pointer");
          change(!open);
        }}
        onKeyDown={(event) => {
          if (!["Enter", " ", "ArrowDown"].includes(event.key)) return;
          event.preventDefault();
          setOpenedBy("key");
          change(event.key === "ArrowDown" || !open);
        }}
      >
        {trigger}
      </Slot.Root>
      {openedBy && (
        <MenuLayer
          {...rest}
          {...{ id, open, align, openedBy }}
          aria-labelledby={buttonId}
          trigger={button}
          onOpenChange={change}
        />
      )}
    </>
  );
}

function useParts() {
  const parts = use(MenuParts);
  if (!parts) throw new Error("A menu's items must be inside a Menu");
  return parts;
}

interface MenuItemProps {
  onSelect: () => void;
  icon?: LucideIcon;
  danger?: boolean;
  disabled?: boolean;
  children: ReactNode;
}

export function MenuItem({ icon: Icon, danger, children, ...rest }: MenuItemProps) {
  const Radix = useParts();
  return (
    <Radix.Item {...rest} className={cn(itemClass, danger && "text-danger")}>
      {Icon && <Icon className={cn(!danger && "text-muted")} />}
      {children}
    </Radix.Item>
  );
}

interface MenuChoiceProps<T extends string> {
  label: string;
  value: T;
  onChange: (value: T) => void;
  options: readonly { value: T; label: string; icon?: LucideIcon }[];
}

/** A titled group of items, of which one is chosen. */
export function MenuChoice<T extends string>({ label, value, onChange, options }: MenuChoiceProps<T>) {
  const Radix = useParts();
  return (
    <Radix.RadioGroup aria-label={label} value={value} onValueChange={(chosen) => onChange(chosen as T)}>
      <Radix.Label className="px-2.5 pt-1.5 pb-1 text-xs font-medium text-muted">{label}</Radix.Label>
      {options.map(({ value, label, icon: Icon }) => (
        <Radix.RadioItem key={value} value={value} className={itemClass}>
          {Icon && <Icon className="text-muted" />}
          <span className="grow wrap-anywhere">{label}</span>
          <Radix.ItemIndicator>
            <Check className="text-brand-ink" />
          </Radix.ItemIndicator>
        </Radix.RadioItem>
      ))}
    </Radix.RadioGroup>
  );
}

export function MenuSeparator() {
  const Radix = useParts();
  return <Radix.Separator className="-mx-1 my-1 h-px bg-line" />;
}
