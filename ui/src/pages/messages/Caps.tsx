import { useQuery } from "@tanstack/react-query";
import { X } from "lucide-react";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { common } from "../../i18n/common";
import { useLanguage, useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input, Select } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { toast } from "../../kit/Toast";
import { refreshMessages, useNames } from "./data";
import { messages } from "./messages";

const limits = ["per_number", "per_country", "per_tenant"] as const;

export function Caps() {
  const t = useT(messages);
  const query = useQuery({ queryKey: ["messages", "caps"], queryFn: () => unwrap(api.GET("/messages/caps")) });
  return (
    <Card title={t("caps")} description={t("capsText")} className="max-w-3xl">
      <Loaded query={query}>{(caps) => <CapsForm caps={caps} />}</Loaded>
    </Card>
  );
}

function CapsForm({ caps }: { caps: Schemas["MessagesCapsView"] }) {
  const [t, tCommon, language, { country }] = [useT(messages), useT(common), useLanguage(), useNames()];
  const [countries, setCountries] = useState(caps.countries);
  const others = caps.known_countries
    .filter((code) => !countries.includes(code))
    .sort((a, b) => country(a).localeCompare(country(b), language));
  async function save(value: (name: string) => string) {
    const numbers = Object.fromEntries(limits.map((name) => [name, Number(value(name))]));
    await api.PATCH("/messages/caps", { body: { ...numbers, countries } });
    await refreshMessages();
    toast.success(tCommon("saved"));
  }
  return (
    <Form onSubmit={save}>
      <div className="grid gap-4 sm:grid-cols-3">
        {limits.map((name) => (
          <Field key={name} name={name} label={t(name)}>
            <Input type="number" min={1} defaultValue={caps[name]} required />
          </Field>
        ))}
      </div>
      <Field name="countries" label={t("countries")} hint={countries.length === 0 && t("everyCountry")}>
        <Select value="" onChange={(event) => setCountries([...countries, event.target.value])}>
          <option value="">{t("addCountry")}</option>
          {others.map((code) => (
            <option key={code} value={code}>
              {country(code)}
            </option>
          ))}
        </Select>
      </Field>
      <div className="flex flex-wrap gap-2 empty:hidden">
        {countries.map((code) => (
          <Button
            key={code}
            size="sm"
            aria-label={t("removeCountry", { name: country(code) })}
            onClick={() => setCountries(countries.filter((other) => other !== code))}
          >
            {country(code)}
            <X />
          </Button>
        ))}
      </div>
      <SubmitButton className="self-start">{tCommon("save")}</SubmitButton>
    </Form>
  );
}
