import { useQuery } from "@tanstack/react-query";
import { BrainCircuit } from "lucide-react";
import { Fragment, useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { ApiError } from "../../api/error";
import { postFile } from "../../api/postFile";
import { useAction } from "../../hooks/action";
import { common } from "../../i18n/common";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { toast } from "../../kit/Toast";
import { Checkbox } from "../../kit/Toggle";
import { toggled } from "../../kit/toggled";
import { decimalsOf, readScaled } from "../billing/money";
import { FileField } from "../risk/FileField";
import { about, refresh } from "./data";
import { messages } from "./messages";

const exemptions = ["low_value", "trusted_payee", "recurring", "own_account", "low_risk"] as const;
const amounts = ["amount", "total", "low_risk"] as const;
const numbers = ["low_value_count", "minutes", "retention_days"] as const;

export function Settings() {
  const query = useQuery({
    queryKey: ["operations", "settings"],
    queryFn: () => unwrap(api.GET("/operations/settings")),
  });
  return (
    <div className="flex max-w-3xl flex-col gap-5">
      <Loaded query={query}>{(saved) => <Exemptions saved={saved} />}</Loaded>
      <Models />
    </div>
  );
}

function Exemptions({ saved }: { saved: Schemas["OperationsSettings"] }) {
  const [t, tCommon] = [useT(messages), useT(common)];
  const [ticked, setTicked] = useState<(typeof exemptions)[number][]>();
  const [saves, setSaves] = useState(0);
  const on = ticked ?? exemptions.filter((name) => saved.exemptions.includes(name));
  async function save(body: Schemas["OperationsSettingsChange"]) {
    await api.PATCH("/operations/settings", { body }).then(refresh);
    setTicked(undefined);
    setSaves((count) => count + 1);
    toast.success(tCommon("saved"));
  }
  const preset = useAction(save);
  // The last row is for one more currency.
  const rows = [...saved.limits, undefined];
  function submit(value: (name: string) => string, form: HTMLFormElement) {
    // The fields are drawn anew from what was saved, and one that had the focus would lose it.
    form.querySelector<HTMLElement>("[type=submit]")?.focus();
    const limits = rows.flatMap((_, row) => {
      const currency = value(`limits[${row}].currency`).trim().toUpperCase();
      const read = (name: string) => {
        const minor = readScaled(value(`limits[${row}].${name}`) || "0", decimalsOf(currency));
        if (Number.isNaN(minor)) throw ApiError.at(`limits[${row}].${name}`, "unreadable_amount", t("unreadable"));
        return minor;
      };
      return currency ? [{ currency, amount: read("amount"), total: read("total"), low_risk: read("low_risk") }] : [];
    });
    return save({ exemptions: on, limits, ...Object.fromEntries(numbers.map((name) => [name, Number(value(name))])) });
  }
  return (
    <Card title={t("exemptions")} description={t("exemptionsText")}>
      <Form onSubmit={submit}>
        <div className="grid gap-2 sm:grid-cols-3">
          {exemptions.map((name) => (
            <Checkbox
              key={name}
              label={t(name)}
              checked={on.includes(name)}
              onChange={(checked) => setTicked(toggled(on, name, checked))}
            />
          ))}
        </div>
        <Fragment key={JSON.stringify([saves, saved])}>
          {rows.map((limit, row) => (
            <div
              key={row}
              role="group"
              aria-label={limit?.currency ?? t("anotherCurrency")}
              className="grid grid-cols-2 items-end gap-3 border-t pt-4 sm:grid-cols-4"
            >
              <Field name={`limits[${row}].currency`} label={t(limit ? "currency" : "anotherCurrency")}>
                <Input defaultValue={limit?.currency} maxLength={3} autoComplete="off" />
              </Field>
              {amounts.map((name) => (
                <Field key={name} name={`limits[${row}].${name}`} label={t(`limit.${name}`)}>
                  <Input inputMode="decimal" defaultValue={limit && limit[name] / 10 ** decimalsOf(limit.currency)} />
                </Field>
              ))}
            </div>
          ))}
          <div className="grid gap-3 border-t pt-4 sm:grid-cols-3">
            {numbers.map((name) => (
              <Field key={name} name={name} label={t(name)} hint={t(`${name}.hint`)}>
                <Input type="number" min={0} defaultValue={saved[name]} required />
              </Field>
            ))}
          </div>
        </Fragment>
        <div className="flex flex-wrap gap-2">
          <SubmitButton>{tCommon("save")}</SubmitButton>
          {(["psd2", "nbu58"] as const).map((name) => (
            <Button key={name} onClick={() => preset.mutate({ preset: name })}>
              {t(`preset.${name}`)}
            </Button>
          ))}
        </div>
      </Form>
    </Card>
  );
}

function Models() {
  const [t, format, [training, setTraining]] = [useT(messages), useFormat(), useState(false)];
  const query = useQuery({ queryKey: ["operations", "models"], queryFn: () => unwrap(api.GET("/operations/models")) });
  const toggle = useAction(({ id, active }: { id: string; active: boolean }) =>
    (active ? api.DELETE("/risk/models/{id}/active", about(id)) : api.PUT("/risk/models/{id}/active", about(id))).then(
      refresh,
    ),
  );
  const remove = useAction((id: string) => api.DELETE("/risk/models/{id}", about(id)).then(refresh));
  return (
    <Card title={t("models")} description={t("modelsText")}>
      <Loaded query={query}>
        {({ items }) => (
          <Rows className={items.length > 0 ? "mb-4" : ""}>
            {items.map((model) => (
              <Row
                key={model.id}
                icon={BrainCircuit}
                title={model.name}
                detail={format.dateTime(model.created_at)}
                badge={model.active && <Badge tone="success">{t("active")}</Badge>}
              >
                <Button size="sm" onClick={() => toggle.mutate(model)}>
                  {t(model.active ? "rollBack" : "activate")}
                </Button>
                {!model.active && (
                  <Button size="sm" variant="ghost" onClick={() => remove.mutate(model.id)}>
                    {t("remove")}
                  </Button>
                )}
              </Row>
            ))}
          </Rows>
        )}
      </Loaded>
      <Button onClick={() => setTraining(true)}>{t("train")}</Button>
      {training && (
        <FormDialog
          title={t("train")}
          action={t("train")}
          onClose={() => setTraining(false)}
          onSubmit={(_, form) => postFile("/operations/trainings", form, 8, (name) => ({ name })).then(refresh)}
        >
          <FileField hint={t("trainHint")} />
        </FormDialog>
      )}
    </Card>
  );
}
