import { Check, type LucideIcon } from "lucide-react";
import { DropdownMenu as Radix } from "radix-ui";
import type { ReactElement, ReactNode } from "react";
import { cn } from "./cn";
import { floatingClass } from "./Popover";

const itemClass =
  "flex min-h-8 cursor-pointer items-center gap-2.5 rounded-lg px-2.5 py-1 -outline-offset-2 select-none hover:outline-none data-disabled:pointer-events-none data-disabled:opacity-50 data-highlighted:bg-subtle";

interface MenuProps {
  trigger: ReactElement;
  align?: "start" | "center" | "end";
  onOpenChange?: (open: boolean) => void;
  className?: string;
  children: ReactNode;
}

export function Menu({ trigger, align = "end", onOpenChange, className, children }: MenuProps) {
  return (
    <Radix.Root modal={false} onOpenChange={onOpenChange}>
      <Radix.Trigger asChild>{trigger}</Radix.Trigger>
      <Radix.Portal>
        <Radix.Content
          align={align}
          sideOffset={6}
          collisionPadding={8}
          className={cn(floatingClass, "min-w-48 p-1", className)}
        >
          {children}
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}

interface MenuItemProps {
  onSelect: () => void;
  icon?: LucideIcon;
  danger?: boolean;
  disabled?: boolean;
  children: ReactNode;
}

export function MenuItem({ icon: Icon, danger, children, ...rest }: MenuItemProps) {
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
  return <Radix.Separator className="-mx-1 my-1 h-px bg-line" />;
}
