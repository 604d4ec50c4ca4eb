import { AtSign, Download, FolderArchive } from "lucide-react";
import { download } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useMe } from "../../hooks/session";
import { languageChoice, useT } from "../../i18n/language";
import type { Language } from "../../i18n/messages";
import { Button } from "../../kit/Button";
import { Field } from "../../kit/Field";
import { Select } from "../../kit/Input";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { Segmented } from "../../kit/Segmented";
import { Switch } from "../../kit/Toggle";
import { useLanguageControl, useThemeControl } from "../../shell/Appearance";
import { Erasure } from "./Erasure";
import { useUpdateMe } from "./me";
import { messages } from "./messages";

export function Preferences() {
  const [t, language, theme] = [useT(messages), useLanguageControl(), useThemeControl()];
  const chosen = languageChoice.useValue();
  return (
    <Card title={t("preferences")} description={t("preferencesText")}>
      <div className="grid gap-4 sm:grid-cols-2">
        <Field label={language.label}>
          <Select value={chosen} onChange={(event) => language.onChange(event.target.value as Language | "")}>
            <option value="">{t("asBrowser")}</option>
            {language.options.map(({ value, label }) => (
              <option key={value} value={value} lang={value}>
                {label}
              </option>
            ))}
          </Select>
        </Field>
        <TimeZoneField />
        <div className="flex min-w-0 flex-col gap-1.5">
          <span className="font-medium">{theme.label}</span>
          <Segmented {...theme} className="max-sm:[&_svg]:hidden" />
        </div>
      </div>
    </Card>
  );
}

/** Some browsers still list these zones by their former names. */
const renamed: Record<string, string> = {
  "America/Godthab": "America/Nuuk",
  "Asia/Calcutta": "Asia/Kolkata",
  "Asia/Katmandu": "Asia/Kathmandu",
  "Asia/Rangoon": "Asia/Yangon",
  "Asia/Saigon": "Asia/Ho_Chi_Minh",
  "Europe/Kiev": "Europe/Kyiv",
};

function TimeZoneField() {
  const [t, me, save] = [useT(messages), useMe(), useAction(useUpdateMe())];
  const known = Intl.supportedValuesOf("timeZone").map((zone) => renamed[zone] ?? zone);
  const zones = [...new Set([...known, "UTC", me.time_zone])].filter(Boolean).sort();
  return (
    <Field label={t("timeZone")}>
      <Select
        value={save.isPending ? save.variables.time_zone : me.time_zone}
        onChange={(event) => save.mutate({ time_zone: event.target.value })}
      >
        <option value="">{t("asBrowser")}</option>
        {zones.map((zone) => (
          <option key={zone} value={zone}>
            {zone.replaceAll("_", " ")}
          </option>
        ))}
      </Select>
    </Field>
  );
}

export function Privacy() {
  const [t, me, save] = [useT(messages), useMe(), useAction(useUpdateMe())];
  const exporting = useAction(() => download("/me/export"));
  return (
    <Card title={t("privacy")}>
      <Rows>
        {me.email && (
          <Row icon={AtSign} title={t("shareEmail")} detail={t("shareEmailText")}>
            <Switch
              label={t("shareEmail")}
              hideLabel
              checked={save.isPending ? save.variables.share_email === true : me.share_email}
              onChange={(share_email) => save.mutate({ share_email })}
            />
          </Row>
        )}
        <Row icon={FolderArchive} title={t("data")} detail={t("dataText")}>
          <Button size="sm" icon={Download} busy={exporting.isPending} onClick={() => exporting.mutate()}>
            {t("download")}
          </Button>
        </Row>
        <Erasure />
      </Rows>
    </Card>
  );
}
