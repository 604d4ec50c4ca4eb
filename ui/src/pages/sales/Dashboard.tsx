import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { api, unwrap } from "../../api/client";
import { useSearchState } from "../../hooks/url";
import { useFormat, useT } from "../../i18n/language";
import { Loaded } from "../../kit/Loaded";
import { Segmented } from "../../kit/Segmented";
import { Trend } from "../../kit/Trend";
import { useWording } from "../billing/wording";
import { messages } from "./messages";

const ranges = ["30", "90", "365"] as const;

export function Dashboard() {
  const [t, format, { money }] = [useT(messages), useFormat(), useWording()];
  const [{ days: range }, setSearch] = useSearchState({ days: ranges });
  const dashboard = useQuery({
    queryKey: ["billing", "dashboard", range],
    queryFn: () => unwrap(api.GET("/billing/dashboard", { params: { query: { days: Number(range) } } })),
    placeholderData: keepPreviousData,
  });
  const percent = (share: number) => format.number(share, { style: "percent", maximumFractionDigits: 1 });
  return (
    <div className="flex flex-col gap-4">
      <Segmented
        label={t("period")}
        value={range}
        onChange={(days) => setSearch({ days })}
        options={ranges.map((value) => ({ value, label: t("days", { count: Number(value) }) }))}
        className="self-start"
      />
      <Loaded query={dashboard}>
        {({ days }) => {
          const currencies = Object.keys(days.at(-1)?.revenue ?? {});
          const dates = days.map(({ day }) => day);
          return (
            <div className="grid gap-4 sm:grid-cols-2">
              {(currencies.length > 0 ? currencies : [""]).map((currency) => (
                <Trend
                  key={currency}
                  title={t("revenue")}
                  note={t("revenue.about")}
                  days={dates}
                  values={days.map((day) => day.revenue[currency] ?? 0)}
                  show={(value) => money(value, currency)}
                  className="sm:col-span-2"
                />
              ))}
              <Trend title={t("paying")} days={dates} values={days.map((day) => day.paying)} show={format.number} />
              <Trend title={t("churn")} days={dates} values={days.map((day) => day.churn)} show={percent} />
              <Trend title={t("trials")} days={dates} values={days.map((day) => day.trials)} show={format.number} />
              <Trend title={t("overdue")} days={dates} values={days.map((day) => day.overdue)} show={format.number} />
            </div>
          );
        }}
      </Loaded>
    </div>
  );
}
