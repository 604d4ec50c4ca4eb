import { useState } from "react";
import type { Schemas } from "../../api/client";
import { postFile } from "../../api/postFile";
import { useFormat, useT } from "../../i18n/language";
import { cn } from "../../kit/cn";
import { Form, SubmitButton } from "../../kit/Form";
import { Table } from "../../kit/Table";
import { RocChart } from "./charts";
import { useFigures } from "./data";
import { messages } from "./messages";
import { FileField } from "./FileField";

type Result = Schemas["RiskEvaluation"];

/** With no model, it tests the shipped classifier. */
export function ModelTest({ modelId }: { modelId?: string }) {
  const t = useT(messages);
  const [result, setResult] = useState<Result>();
  async function run(_: unknown, form: HTMLFormElement) {
    setResult(undefined);
    setResult(await postFile<Result>("/risk/tests", form, 8, () => ({ model_id: modelId })));
  }
  return (
    <Form onSubmit={run}>
      <FileField hint={t("examplesHint")} />
      <SubmitButton variant="secondary" className="self-start">
        {t("runTest")}
      </SubmitButton>
      {result && <Evaluation {...result} />}
    </Form>
  );
}

export function Evaluation({
  examples,
  accuracy,
  f1,
  labels,
  confusion,
  withoutCurves,
}: Result & { withoutCurves?: boolean }) {
  const [t, format, { percent, fraction }] = [useT(messages), useFormat(), useFigures()];
  return (
    <div className="flex min-w-0 flex-col gap-3">
      <p role="status">{t("testSummary", { examples, accuracy: percent(accuracy), f1: fraction(f1) })}</p>
      <Table
        label={t("label")}
        rows={labels.map((row) => ({ ...row, id: row.label }))}
        columns={[
          { header: t("label"), cell: (row) => row.label },
          { header: t("precision"), cell: (row) => fraction(row.precision) },
          { header: t("recall"), cell: (row) => fraction(row.recall) },
          { header: "F1", cell: (row) => fraction(row.f1) },
          { header: "AUC", className: "max-sm:hidden", cell: (row) => (row.roc.length > 0 ? fraction(row.auc) : "—") },
        ]}
      />
      {/* eslint-disable-next-line jsx-a11y/no-noninteractive-tabindex -- it scrolls */}
      <div role="group" aria-label={t("confusion")} tabIndex={0} className="overflow-x-auto rounded-xl border">
        <table className="w-full text-center tabular-nums [&_:is(td,th)]:px-3 [&_:is(td,th)]:py-2">
          <caption className="px-3 pt-2 text-left font-medium">{t("confusion")}</caption>
          <thead className="text-xs text-muted">
            <tr>
              <th scope="col" className="text-left font-normal">
                {t("confusionCorner")}
              </th>
              {labels.map(({ label }) => (
                <th key={label} scope="col" className="font-medium">
                  {label}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {labels.map(({ label }, row) => (
              <tr key={label} className="border-t">
                <th scope="row" className="text-left font-medium">
                  {label}
                </th>
                {confusion[row]?.map((count, column) => (
                  <td
                    key={column}
                    className={cn(count === 0 ? "text-muted" : row === column ? "bg-success-soft" : "bg-danger-soft")}
                  >
                    {format.number(count)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {!withoutCurves && <RocChart curves={labels} />}
    </div>
  );
}
