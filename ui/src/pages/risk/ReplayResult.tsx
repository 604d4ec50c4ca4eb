import type { Schemas } from "../../api/client";
import { useFormat, useT } from "../../i18n/language";
import { Alert } from "../../kit/States";
import { Table } from "../../kit/Table";
import { outcomes, usePlace } from "./data";
import { messages } from "./messages";
import { RowButton, Section } from "./layout";

export function ReplayResult(r: Schemas["RiskReplay"]) {
  const [t, format, [, go]] = [useT(messages), useFormat(), usePlace()];
  const beside = (count: number, was: number) => (
    <>
      {format.number(count)}{" "}
      {count !== was && <span className="text-[13px] text-muted">({t("was", { count: was })})</span>}
    </>
  );
  const notes = [
    t("replayText", { decisions: r.decisions, changed: r.changed, people: r.people_total }),
    r.fraud > 0 && t("replayFraud", { passed: r.fraud_passed, fraud: r.fraud }),
    r.partial && t("replayPartial"),
  ];
  return (
    <Section title={t("replay")} text={notes.filter(Boolean).join(" ")}>
      {r.failed > 0 && <Alert tone="warning">{t("replayFailed", { failed: r.failed })}</Alert>}
      <Table
        label={t("replay")}
        rows={outcomes.map((id) => ({ id }))}
        columns={[
          { header: t("outcome"), className: "w-2/5", cell: ({ id }) => t(`outcome.${id}`) },
          { header: t("asItWas"), cell: ({ id }) => format.number(r.actual[id]) },
          { header: t("withDraft"), cell: ({ id }) => format.number(r.draft[id]) },
        ]}
      />
      {r.people.length > 0 && (
        <Table
          label={t("accounts")}
          rows={r.people.map((person) => ({ ...person, id: person.user_id }))}
          columns={[
            {
              header: t("person"),
              className: "w-2/5",
              cell: (p) => <RowButton onClick={() => go({ decision: p.example_id })}>{p.name}</RowButton>,
            },
            {
              header: t("challenged"),
              cell: ({ draft, actual }) => beside(draft.factor + draft.strong, actual.factor + actual.strong),
            },
            { header: t("outcome.deny"), cell: ({ draft, actual }) => beside(draft.deny, actual.deny) },
          ]}
        />
      )}
    </Section>
  );
}
