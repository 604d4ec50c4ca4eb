import { Radar, X } from "lucide-react";
import { api } from "../../api/client";
import { usePagedList } from "../../hooks/pagedList";
import { usePeople } from "../../hooks/people";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { FilterSelect, SearchInput } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { EmptyState, NoMatches } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { RelativeTime } from "../../kit/Time";
import { levels, outcomes, useFigures, usePlace, type Decision } from "./data";
import { messages } from "./messages";
import { LevelBadge, OutcomeBadge, StatusBadge } from "./badges";
import { RowButton } from "./layout";

export function DecisionTable({ rows, narrow }: { rows: Decision[]; narrow?: boolean }) {
  const [t, { place }, [, go]] = [useT(messages), useFigures(), usePlace()];
  const person = usePeople(rows.map((row) => row.user_id));
  const detail = "text-[13px] text-muted";
  const columns: Column<Decision>[] = [
    {
      header: t("person"),
      cell: ({ id, user_id, time, facts }) => (
        <>
          <RowButton onClick={() => go({ decision: id })}>{person(user_id).name || "…"}</RowButton>
          <p className={detail}>
            {t(`event.${facts.event}`)} · <RelativeTime time={time} />
          </p>
        </>
      ),
    },
    {
      header: t("place"),
      className: narrow ? "hidden" : "max-md:hidden",
      cell: ({ facts }) => (
        <>
          <p>{[facts.address, place(facts.place)].filter(Boolean).join(" · ")}</p>
          <p className={`${detail} truncate`}>{facts.browser}</p>
        </>
      ),
    },
    {
      header: t("risk"),
      className: narrow ? "w-40" : "w-40 lg:w-96",
      cell: (row) => (
        <p className="flex flex-wrap items-center gap-1.5">
          <LevelBadge {...row} />
          <OutcomeBadge {...row} />
          {row.verdict && <StatusBadge status={row.verdict} />}
        </p>
      ),
    },
  ];
  return <Table label={t("tab.decisions")} rows={rows} columns={columns} />;
}

export function Decisions() {
  const t = useT(messages);
  const [{ q, level, outcome, user, differing }, setSearch] = useSearchState({
    q: "",
    level: ["", ...levels],
    outcome: ["", ...outcomes],
    user: "",
    differing: "",
  });
  const query = {
    q,
    level: level || undefined,
    outcome: outcome || undefined,
    user_id: user || undefined,
    differing: differing ? true : undefined,
  };
  const list = usePagedList(["risk", "decisions", query], (cursor) =>
    api.GET("/risk/decisions", { params: { query: { ...query, cursor } } }),
  );
  const person = usePeople([user]);
  const empty = Object.values(query).some(Boolean) ? (
    <NoMatches onClear={() => setSearch({ q: "", level: "", outcome: "", user: "", differing: "" })} />
  ) : (
    <EmptyState icon={Radar} title={t("noDecisions")} description={t("noDecisionsText")} />
  );
  return (
    <div className="flex flex-col gap-4">
      <div className="flex flex-wrap gap-2">
        <SearchInput label={t("search")} value={q} onChange={(q) => setSearch({ q })} className="w-full sm:w-88" />
        <FilterSelect
          label={t("risk")}
          any={t("anyLevel")}
          choices={levels}
          word={(value) => t(`level.${value}`)}
          value={level}
          onChange={(level) => setSearch({ level })}
        />
        <FilterSelect
          label={t("outcome")}
          any={t("anyOutcome")}
          choices={outcomes}
          word={(value) => t(`outcome.${value}`)}
          value={outcome}
          onChange={(outcome) => setSearch({ outcome })}
        />
        {user && (
          <Button onClick={() => setSearch({ user: "" })}>
            <span className="max-w-60 truncate">{t("onlyOf", { name: person(user).name })}</span>
            <X />
          </Button>
        )}
        {differing && (
          <Button onClick={() => setSearch({ differing: "" })}>
            {t("differing")}
            <X />
          </Button>
        )}
      </div>
      <PagedList list={list} empty={empty}>
        {(rows) => <DecisionTable rows={rows} />}
      </PagedList>
    </div>
  );
}
