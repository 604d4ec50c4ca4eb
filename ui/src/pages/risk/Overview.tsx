import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useMe } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useFormat, useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { PersonPicker } from "../../kit/PersonPicker";
import { Segmented } from "../../kit/Segmented";
import { Alert } from "../../kit/States";
import { DayChart } from "./charts";
import { figuresQuery, isLoopback, policyQuery, total, useFigures } from "./data";
import { Explanation } from "./Explanation";
import { messages } from "./messages";
import { LevelBadge, OutcomeBadge } from "./badges";

export function Overview() {
  const t = useT(messages);
  const [{ days }, setSearch] = useSearchState({ days: ["30", "7", "90"] });
  const figures = useQuery({ ...figuresQuery(Number(days)), placeholderData: keepPreviousData });
  return (
    <div className="flex flex-col gap-4">
      <Segmented
        label={t("period")}
        className="self-start"
        value={days}
        onChange={(days) => setSearch({ days })}
        options={(["7", "30", "90"] as const).map((value) => ({ value, label: t(`days.${value}`) }))}
      />
      <Loaded query={figures}>{(figures) => <Summary {...figures} />}</Loaded>
      <Warnings />
      <Imagine />
    </div>
  );
}

function Summary({ days, sign_ins: signIns, challenge_rate, passed, later, open_incidents }: Schemas["RiskFigures"]) {
  const [t, format, { percent }] = [useT(messages), useFormat(), useFigures()];
  const tiles = [
    { name: t("signIns"), value: format.number(total(signIns)) },
    {
      name: t("challengeRate"),
      value: percent(challenge_rate),
      note: t("passedOf", { passed, all: signIns.factor + signIns.strong }),
    },
    { name: t("outcome.deny"), value: format.number(signIns.deny) },
    { name: t("openIncidents"), value: format.number(open_incidents) },
  ];
  return (
    <>
      <dl className="grid grid-cols-2 gap-3 lg:grid-cols-4">
        {tiles.map(({ name, value, note }) => (
          <div key={name} className="rounded-xl border bg-surface p-4 shadow-xs">
            <dt className="text-[13px] text-muted">{name}</dt>
            <dd className="text-2xl font-semibold tabular-nums">{value}</dd>
            {note && <dd className="text-xs text-muted">{note}</dd>}
          </div>
        ))}
      </dl>
      <Card title={t("byDay")} description={t("later", { all: total(later), stopped: total(later) - later.allow })}>
        <DayChart days={days} />
      </Card>
    </>
  );
}

/** Says what keeps the engine from seeing where people are. */
function Warnings() {
  const [t, policy] = [useT(messages), useQuery(policyQuery).data];
  const latest = useQuery({
    queryKey: ["risk", "latest"],
    queryFn: () => unwrap(api.GET("/risk/decisions", { params: { query: { limit: 10 } } })),
  }).data?.items;
  return (
    <>
      {policy?.location.every(({ kind }) => kind === "list") && <Alert>{t("noLocation")}</Alert>}
      {latest?.[0] && latest.every(({ facts }) => isLoopback(facts.address)) && (
        <Alert tone="warning">{t("loopback")}</Alert>
      )}
    </>
  );
}

function Imagine() {
  const [t, me, { place }] = [useT(messages), useMe(), useFigures()];
  const [user, setUser] = useState(me.id);
  const [forecast, setForecast] = useState<Schemas["RiskForecast"]>();
  async function assess(value: (name: string) => string) {
    const body = { user_id: user, ip: value("ip"), user_agent: value("user_agent") };
    setForecast(await unwrap(api.POST("/risk/assessments", { body })));
  }
  return (
    <Card title={t("imagine")} description={t("imagineText")}>
      <div className="grid gap-6 lg:grid-cols-[2fr_3fr]">
        <Form onSubmit={assess} className="min-w-0">
          <Field name="user_id" label={t("person")}>
            <PersonPicker label={t("person")} value={user} onChange={(id) => setUser(id ?? me.id)} />
          </Field>
          <Field name="ip" label={t("address")}>
            <Input placeholder="203.0.113.7" spellCheck={false} required />
          </Field>
          <Field name="user_agent" label={t("userAgent")}>
            <Input defaultValue={navigator.userAgent} spellCheck={false} />
          </Field>
          <SubmitButton className="self-start">{t("assess")}</SubmitButton>
        </Form>
        <div aria-live="polite" className="flex min-w-0 flex-col gap-3">
          {forecast && (
            <>
              <p className="flex flex-wrap items-center gap-2">
                <LevelBadge {...forecast} />
                <OutcomeBadge {...forecast} />
                <span className="text-muted">{place(forecast.facts.place)}</span>
              </p>
              <Explanation reasons={forecast.reasons} />
            </>
          )}
        </div>
      </div>
    </Card>
  );
}
