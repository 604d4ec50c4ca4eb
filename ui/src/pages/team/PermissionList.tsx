import { Checkbox } from "../../kit/Toggle";
import { toggled } from "../../kit/toggled";
import { usePermissionText } from "./permissions";

interface PermissionListProps {
  names: string[];
  value: string[];
  onChange: (value: string[]) => void;
  locked?: (name: string) => boolean;
}

/** Permissions to choose from, in words and by app. */
export function PermissionList({ names, value, onChange, locked }: PermissionListProps) {
  const offered = [...new Set(names)].map(usePermissionText());
  return [...new Set(offered.map(({ section }) => section))].map((title) => (
    <div key={title} role="group" aria-label={title} className="mt-2 rounded-lg border p-3">
      <p className="mb-1 text-xs font-medium text-muted">{title}</p>
      {offered
        .filter(({ section }) => section === title)
        .map(({ name, text }) => (
          <div key={name} className="flex items-center justify-between gap-3 py-0.5">
            <Checkbox
              label={text ?? name}
              checked={value.includes(name)}
              disabled={locked?.(name)}
              onChange={(on) => onChange(toggled(value, name, on))}
            />
            {text && <code className="shrink-0 text-xs text-muted max-sm:hidden">{name}</code>}
          </div>
        ))}
    </div>
  ));
}
