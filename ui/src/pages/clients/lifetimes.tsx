import { ApiError } from "../../api/error";
import { useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { Input } from "../../kit/Input";
import { messages } from "./messages";

/** The seconds in the unit that each is typed in. */
const units = { access_token_seconds: 60, id_token_seconds: 60, refresh_token_seconds: 86400, session_seconds: 86400 };

type Lifetimes = Record<keyof typeof units, number>;

const names = Object.keys(units) as (keyof Lifetimes)[];

/** An empty field is 0, which the API takes for the default. */
export function readLifetimes(value: (name: string) => string) {
  const entries = names.map((field) => {
    const typed = Number(value(field).trim().replace(",", "."));
    if (!(typed >= 0)) throw ApiError.at(field, "not_a_number");
    return [field, Math.round(typed * units[field])];
  });
  return Object.fromEntries(entries) as Lifetimes;
}

export function LifetimeFields({ saved, whenEmpty }: { saved: Lifetimes; whenEmpty: (name: string) => string }) {
  const t = useT(messages);
  return (
    <div className="grid items-end gap-4 sm:grid-cols-2">
      {names.map((name) => (
        <Field key={name} name={name} label={t(name)}>
          <Input
            inputMode="decimal"
            placeholder={whenEmpty(name)}
            defaultValue={saved[name] ? Number((saved[name] / units[name]).toFixed(6)) : ""}
          />
        </Field>
      ))}
    </div>
  );
}
