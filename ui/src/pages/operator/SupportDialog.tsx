import { ExternalLink } from "lucide-react";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useFormat, useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Dialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input, Select, Textarea } from "../../kit/Input";
import type { Tenant } from "./data";
import { messages } from "./messages";

export function SupportDialog({ tenant, onClose }: { tenant: Tenant; onClose: () => void }) {
  const [t, format] = [useT(messages), useFormat()];
  const [opened, setOpened] = useState<Schemas["OperatorSupport"]>();
  async function open(value: (name: string) => string) {
    const body = { reason: value("reason"), user: value("user"), minutes: Number(value("minutes")) };
    setOpened(await unwrap(api.POST("/operator/tenants/{id}/support", { params: { path: { id: tenant.id } }, body })));
  }
  return (
    <Dialog
      title={t("support")}
      description={opened ? t("supportOpened", { until: format.dateTime(opened.until) }) : t("supportText")}
      onClose={onClose}
    >
      {opened ? (
        <Button asChild variant="primary" icon={ExternalLink} className="w-full" autoFocus>
          <a href={opened.url} target="_blank" rel="noreferrer" onClick={() => setTimeout(onClose)}>
            {t("enter")}
          </a>
        </Button>
      ) : (
        <Form onSubmit={open}>
          <Field name="reason" label={t("reason")}>
            <Textarea required maxLength={500} />
          </Field>
          <Field name="user" label={t("signInAs")} optional>
            <Input autoComplete="off" autoCapitalize="none" placeholder={t("firstAdmin")} />
          </Field>
          <Field name="minutes" label={t("duration")}>
            <Select defaultValue={30}>
              {[15, 30, 60, 240, 480].map((minutes) => (
                <option key={minutes} value={minutes}>
                  {minutes < 60
                    ? format.number(minutes, { style: "unit", unit: "minute", unitDisplay: "long" })
                    : format.number(minutes / 60, { style: "unit", unit: "hour", unitDisplay: "long" })}
                </option>
              ))}
            </Select>
          </Field>
          <SubmitButton className="self-end">{t("openSupport")}</SubmitButton>
        </Form>
      )}
    </Dialog>
  );
}
