import {
  api,
  Card,
  Field,
  Form,
  Loaded,
  Page,
  PageHeader,
  Select,
  SubmitButton,
  Switch,
  Table,
  Textarea,
  toast,
  unwrap,
  useFormat,
  useT,
  type Schemas,
} from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { useRefresh } from "../data";
import { messages } from "../messages";
import { ModelNotice } from "../Notices";
import { Providers } from "./Providers";

type Settings = Schemas["TutorSettings"];

export default function SettingsPage() {
  const t = useT(messages);
  const settings = useQuery({ queryKey: ["tutor", "settings"], queryFn: () => unwrap(api.GET("/tutor/settings")) });
  return (
    <Page width="narrow">
      <PageHeader title={t("settings")} />
      <ModelNotice />
      <Providers />
      <Loaded query={settings}>{(found) => <Rules settings={found} />}</Loaded>
      <Usage />
    </Page>
  );
}

function Rules({ settings }: { settings: Settings }) {
  const [t, refresh] = [useT(messages), useRefresh()];
  const [useDefaults, setUseDefaults] = useState(settings.use_defaults);
  async function save(value: (name: string) => string) {
    const [age, subjects] = [value("age_level") as Settings["age_level"], value("subjects").split(/[,\n]/)];
    await api.PUT("/tutor/settings", { body: { age_level: age, subjects, use_defaults: useDefaults } });
    await refresh();
    toast.success(t("saved"));
  }
  return (
    <Card title={t("rules")}>
      <Form onSubmit={save}>
        <Field name="age_level" label={t("field.age_level")} hint={t("ageHint")}>
          <Select defaultValue={settings.age_level}>
            {(["adult", "teen", "child"] as const).map((level) => (
              <option key={level} value={level}>
                {t(`value.age_level.${level}`)}
              </option>
            ))}
          </Select>
        </Field>
        <Field name="subjects" label={t("field.subjects")} hint={t("subjectsHint")}>
          <Textarea defaultValue={settings.subjects.join(", ")} rows={2} />
        </Field>
        <Switch label={t("field.use_defaults")} checked={useDefaults} onChange={setUseDefaults} />
        <SubmitButton className="self-start">{t("save")}</SubmitButton>
      </Form>
    </Card>
  );
}

function Usage() {
  const [t, format] = [useT(messages), useFormat()];
  const { data } = useQuery({ queryKey: ["tutor", "usage"], queryFn: () => unwrap(api.GET("/tutor/usage")) });
  if (!data?.items.length) return null;
  return (
    <Card title={t("usage")} description={t("usageText")}>
      <Table
        label={t("usage")}
        rows={data.items.map((row) => ({ ...row, id: row.month }))}
        columns={[
          { header: t("month"), cell: (row) => format.date(`${row.month}-01`, { month: "long", year: "numeric" }) },
          { header: t("lessons"), cell: (row) => format.number(row.lessons) },
          { header: t("totalMinutes"), cell: (row) => format.number(Math.ceil(row.seconds / 60)) },
          {
            header: t("cost"),
            cell: ({ cost_micros, currency }) => format.number(cost_micros / 1e6, { style: "currency", currency }),
          },
        ]}
      />
    </Card>
  );
}
