import { keepPreviousData, useQuery, useQueryClient } from "@tanstack/react-query";
import { Check, ImageUp, TriangleAlert } from "lucide-react";
import { useState } from "react";
import { api, unwrap, upload, type Schemas } from "../../api/client";
import { FlowCard } from "../../flow/FlowCard";
import { messages as flow } from "../../flow/messages";
import { useAction } from "../../hooks/action";
import { tenantQuery, useTenant } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { BrandMark } from "../../kit/BrandMark";
import { Button } from "../../kit/Button";
import { Field } from "../../kit/Field";
import { FileButton } from "../../kit/FileInput";
import { Form, SubmitButton } from "../../kit/Form";
import { Input } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { toast } from "../../kit/Toast";
import { toLogo } from "../account/picture";
import { messages } from "./messages";

const ownColor = "#4f46e5";
const isColor = (text: string) => /^\s*#?([\da-f]{3}){1,2}\s*$/i.test(text);

export function Brand() {
  const colors = useQuery({ queryKey: ["colors"], queryFn: () => unwrap(api.GET("/settings/colors")), gcTime: 0 });
  return (
    <>
      <Logo />
      <Loaded query={colors}>{(saved) => <Colors saved={saved} />}</Loaded>
    </>
  );
}

function Logo() {
  const [t, { brand }, cache] = [useT(messages), useTenant(), useQueryClient()];
  const save = useAction(async (file?: File) => {
    await (file ? upload("PUT", "/settings/logo", await toLogo(file)) : api.DELETE("/settings/logo"));
    await cache.invalidateQueries(tenantQuery);
  });
  return (
    <Card title={t("logo")} description={t("logoText")}>
      <div className="flex flex-wrap items-center gap-3">
        <BrandMark brand={brand} large />
        <FileButton icon={ImageUp} busy={save.isPending} accept="image/png,image/jpeg,image/webp" onFile={save.mutate}>
          {t("chooseLogo")}
        </FileButton>
        {brand.logo && (
          <Button variant="ghost" onClick={() => save.mutate(undefined)}>
            {t("removeLogo")}
          </Button>
        )}
      </div>
    </Card>
  );
}

function Colors({ saved }: { saved: Schemas["SettingsColors"] }) {
  const [t, tCommon, tFlow] = [useT(messages), useT(common), useT(flow)];
  const [{ brand }, cache] = [useTenant(), useQueryClient()];
  const [color, setColor] = useState(saved.color);
  const [dark, setDark] = useState(saved.dark_color ?? "");
  const query = { color: color || ownColor, dark_color: dark };
  const { data: preview } = useQuery({
    queryKey: ["colors", "preview", query],
    queryFn: async ({ signal }) => {
      // Dragging in the picker changes the colour many times a second.
      await new Promise((resolve) => setTimeout(resolve, 120));
      return unwrap(api.GET("/settings/colors/preview", { params: { query }, signal }));
    },
    enabled: isColor(query.color) && (!dark || isColor(dark)),
    placeholderData: keepPreviousData,
  });

  async function save() {
    await api.PUT("/settings/colors", { body: { color: color || (dark && ownColor), dark_color: dark } });
    await cache.invalidateQueries(tenantQuery);
    toast.success(tCommon("saved"));
  }

  const themes = [
    { theme: "light", name: "color", value: color, set: setColor },
    { theme: "dark", name: "dark_color", value: dark, set: setDark },
  ] as const;
  return (
    <Card title={t("colors")} description={t("colorsText")}>
      <Form onSubmit={save}>
        <div className="grid gap-x-4 gap-y-6 sm:grid-cols-2">
          {themes.map(({ theme, name, value, set }) => {
            const [check, shown] = [preview?.[theme], preview?.palette?.[theme].brand ?? ownColor];
            return (
              <div key={theme} className="flex min-w-0 flex-col gap-3">
                <Field name={name} label={t(name)}>
                  <div className="flex gap-2">
                    <input
                      type="color"
                      aria-label={t(`pick.${theme}`)}
                      value={/^#[\da-f]{6}$/i.test(value) ? value : shown}
                      onChange={({ target }) => set(target.value)}
                      className="h-9 w-11 shrink-0 cursor-pointer rounded-lg border border-line-strong bg-raised p-1"
                    />
                    <Input
                      value={value}
                      placeholder={shown}
                      maxLength={20}
                      spellCheck={false}
                      className="font-mono"
                      onChange={({ target }) => set(target.value)}
                    />
                  </div>
                </Field>
                <div role="status" className="flex min-h-8 flex-wrap items-center gap-2">
                  {check && (
                    <Badge tone={check.passes ? "success" : "danger"}>
                      {check.passes ? <Check /> : <TriangleAlert />}
                      {t(check.passes ? "contrast" : "lowContrast", { ratio: check.contrast })}
                    </Badge>
                  )}
                  {check?.passes === false && (
                    <Button size="sm" onClick={() => set(check.nearest)}>
                      {t("useNearest", { color: check.nearest })}
                    </Button>
                  )}
                </div>
                <div inert data-theme={theme} className="mt-auto rounded-xl border bg-canvas p-4 text-ink">
                  <FlowCard
                    brand={{ ...brand, palette: preview?.palette }}
                    level={2}
                    title={tFlow("sign_in.title", { name: brand.name })}
                    text=""
                    className="sm:p-6"
                  >
                    <div className="-mt-3 flex flex-col gap-3 text-center">
                      <Button variant="primary">{t("sampleButton")}</Button>
                      <span className="rounded-lg bg-brand-soft py-2 font-medium text-brand-ink">
                        {t("sampleLink")}
                      </span>
                    </div>
                  </FlowCard>
                </div>
              </div>
            );
          })}
        </div>
        <div className="flex flex-wrap gap-2">
          <SubmitButton>{tCommon("save")}</SubmitButton>
          {(color || dark) && <Button onClick={() => themes.forEach(({ set }) => set(""))}>{t("ownColors")}</Button>}
        </div>
      </Form>
    </Card>
  );
}
