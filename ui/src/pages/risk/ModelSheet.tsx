import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useAction } from "../../hooks/action";
import { common } from "../../i18n/common";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { ConfirmDialog, Sheet } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Table } from "../../kit/Table";
import { toast } from "../../kit/Toast";
import { RocChart } from "./charts";
import { refreshRisk, useFigures, useMayManage, type Model } from "./data";
import { Evaluation, ModelTest } from "./Evaluation";
import { messages } from "./messages";
import { Section } from "./layout";

export function ModelSheet({
  model,
  description,
  onClose,
}: {
  model: Model;
  description: string;
  onClose: () => void;
}) {
  const [t, mayManage] = [useT(messages), useMayManage()];
  const params = { path: { id: model.id } };
  const [deleting, setDeleting] = useState(false);
  const comparison = useQuery({
    queryKey: ["risk", "comparison", model.id],
    queryFn: () => unwrap(api.GET("/risk/models/{id}/comparison", { params })),
    enabled: !deleting,
  });
  const toggle = useAction(async () => {
    await (model.active
      ? api.DELETE("/risk/models/{id}/active", { params })
      : api.PUT("/risk/models/{id}/active", { params }));
    await refreshRisk();
  });
  return (
    <Sheet title={model.name} description={description} onClose={onClose}>
      <div className="flex flex-col gap-6">
        <div className="flex flex-wrap items-center gap-2 empty:hidden">
          {mayManage && (
            <Button
              variant={model.active ? "secondary" : "primary"}
              busy={toggle.isPending}
              onClick={() => toggle.mutate()}
            >
              {t(model.active ? "rollBack" : "activate")}
            </Button>
          )}
          {model.active ? (
            <Badge tone="success">{t("active")}</Badge>
          ) : (
            mayManage && <Button onClick={() => setDeleting(true)}>{t("delete")}</Button>
          )}
        </div>
        <Weights model={model} />
        <Loaded query={comparison}>{(result) => <Comparison {...result} />}</Loaded>
        <Section title={t("test")}>
          <ModelTest modelId={model.id} />
        </Section>
      </div>
      {deleting && (
        <ConfirmDialog
          title={t("deleteTitle")}
          action={t("delete")}
          onConfirm={() => api.DELETE("/risk/models/{id}", { params }).then(refreshRisk).then(onClose)}
          onClose={() => setDeleting(false)}
        />
      )}
    </Sheet>
  );
}

function Weights({ model }: { model: Model }) {
  const [t, tCommon, mayManage] = [useT(messages), useT(common), useMayManage()];
  const labels = Object.entries(model.weights);
  async function save(value: (name: string) => string) {
    const weights = Object.fromEntries(labels.map(([label], index) => [label, Number(value(`weight${index}`))]));
    await api.PATCH("/risk/models/{id}", { params: { path: { id: model.id } }, body: { weights } });
    await refreshRisk();
    toast.success(tCommon("saved"));
  }
  return (
    <Section title={t("weights")} text={t("weightsText")}>
      <Form onSubmit={save}>
        <div className="grid grid-cols-2 items-end gap-3 sm:grid-cols-3">
          {labels.map(([label, weight], index) => (
            <Field key={label} name={`weight${index}`} label={label}>
              <Input type="number" step="any" min={-10} max={10} defaultValue={weight} disabled={!mayManage} required />
            </Field>
          ))}
        </div>
        {mayManage && (
          <SubmitButton variant="secondary" className="self-start">
            {tCommon("save")}
          </SubmitButton>
        )}
      </Form>
    </Section>
  );
}

function Comparison({ fraud, fine, current, candidate, evaluation }: Schemas["RiskComparison"]) {
  const [t, format, { fraction }] = [useT(messages), useFormat(), useFigures()];
  const rows = [
    { ...current, id: "current", label: t("current") },
    { ...candidate, id: "candidate", label: t("candidate") },
  ];
  return (
    <Section title={t("comparison")} text={t("comparisonText", { fraud, fine })}>
      <Table
        label={t("comparison")}
        rows={rows}
        columns={[
          { header: t("tab.models"), hideHeader: true, cell: (row) => row.label },
          { header: t("caught"), cell: (row) => format.number(row.caught) },
          { header: t("bothered"), cell: (row) => format.number(row.challenged) },
          { header: "AUC", className: "w-16", cell: (row) => (row.roc.length > 0 ? fraction(row.auc) : "—") },
        ]}
      />
      <RocChart curves={rows} />
      {evaluation && <Evaluation {...evaluation} withoutCurves />}
    </Section>
  );
}
