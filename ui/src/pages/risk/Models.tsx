import { useQuery } from "@tanstack/react-query";
import { BrainCircuit, Radar } from "lucide-react";
import { useState } from "react";
import { api, download, unwrap } from "../../api/client";
import { postFile } from "../../api/postFile";
import { useAction } from "../../hooks/action";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Select } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { EmptyState } from "../../kit/States";
import { AgentMap } from "./charts";
import { changeSettings, policyQuery, refreshRisk, useMayManage, usePlace, type Model } from "./data";
import { ModelTest } from "./Evaluation";
import { messages } from "./messages";
import { ModelSheet } from "./ModelSheet";
import { FileField } from "./FileField";

const ways = {
  upload: { path: "/risk/models", megabytes: 16, hint: "uploadHint" },
  train: { path: "/risk/trainings", megabytes: 8, hint: "examplesHint" },
} as const;

export function Models() {
  const [t, format, [{ model }, go]] = [useT(messages), useFormat(), usePlace()];
  const models = useQuery({ queryKey: ["risk", "models"], queryFn: () => unwrap(api.GET("/risk/models")) });
  const agents = useQuery({ queryKey: ["risk", "agents"], queryFn: () => unwrap(api.GET("/risk/agents")) });
  const opened = models.data?.items.find(({ id }) => id === model);
  const describe = ({ source, created_at, size }: Model) =>
    [t(`source.${source}`), format.dateTime(created_at), t("kilobytes", { count: Math.ceil(size / 1000) })].join(" · ");
  return (
    <div className="flex max-w-4xl flex-col gap-5">
      <Card title={t("models")} description={t("modelsText")}>
        <div className="flex flex-col gap-4">
          <Loaded query={models}>
            {({ items }) =>
              items.length === 0 ? (
                <p className="text-muted">{t("noModels")}</p>
              ) : (
                <Rows>
                  {items.map((m) => (
                    <Row
                      key={m.id}
                      icon={BrainCircuit}
                      title={m.name}
                      badge={m.active && <Badge tone="success">{t("active")}</Badge>}
                      detail={describe(m)}
                    >
                      <Button
                        size="sm"
                        aria-label={t("openNamed", { name: m.name })}
                        onClick={() => go({ model: m.id })}
                      >
                        {t("open")}
                      </Button>
                    </Row>
                  ))}
                </Rows>
              )
            }
          </Loaded>
          {useMayManage() && <AddModel />}
        </div>
      </Card>
      <Card title={t("map")} description={t("mapText")}>
        <Loaded query={agents}>
          {({ items }) =>
            items.length > 0 ? (
              <AgentMap agents={items} />
            ) : (
              <EmptyState icon={Radar} level={3} title={t("noDecisions")} />
            )
          }
        </Loaded>
      </Card>
      <Card title={t("shipped")} description={t("shippedText")}>
        <ModelTest />
      </Card>
      {opened && (
        <ModelSheet key={opened.id} model={opened} description={describe(opened)} onClose={() => go({ model: "" })} />
      )}
    </div>
  );
}

function AddModel() {
  const [t, [, go], days] = [useT(messages), usePlace(), useQuery(policyQuery).data?.retrain_days ?? 0];
  const [way, setWay] = useState<keyof typeof ways>();
  const show = (model: Model) => refreshRisk().then(() => go({ model: model.id }));
  const retrain = useAction(() => unwrap(api.POST("/risk/retrainings")).then(show));
  const save = useAction(() => download("/risk/examples"));
  const schedule = useAction((retrain_days: number) => changeSettings({ retrain_days }));
  return (
    <>
      <div className="flex flex-wrap gap-2">
        <Button onClick={() => setWay("upload")}>{t("upload")}</Button>
        <Button onClick={() => setWay("train")}>{t("train")}</Button>
        <Button busy={retrain.isPending} onClick={() => retrain.mutate()}>
          {t("retrain")}
        </Button>
        <Button variant="ghost" busy={save.isPending} onClick={() => save.mutate()}>
          {t("downloadExamples")}
        </Button>
      </div>
      <Field label={t("schedule")} className="max-w-xs">
        <Select value={days} onChange={(event) => schedule.mutate(Number(event.target.value))}>
          {[...new Set([0, 1, 7, 30, days])].map((count) => (
            <option key={count} value={count}>
              {count ? t("schedule.every", { count }) : t("schedule.never")}
            </option>
          ))}
        </Select>
      </Field>
      {way && (
        <FormDialog
          title={t(way)}
          action={t(way)}
          onClose={() => setWay(undefined)}
          onSubmit={(_, form) =>
            postFile<Model>(ways[way].path, form, ways[way].megabytes, (name) => ({ name })).then(show)
          }
        >
          <FileField hint={t(ways[way].hint)} />
        </FormDialog>
      )}
    </>
  );
}
