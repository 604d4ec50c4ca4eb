import { useQuery } from "@tanstack/react-query";
import { ChartPie } from "lucide-react";
import { api, unwrap } from "../../api/client";
import { useSearchState } from "../../hooks/url";
import { useFormat, useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { Input } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { EmptyState } from "../../kit/States";
import { Table } from "../../kit/Table";
import { useMoney } from "./data";
import { messages } from "./messages";

export function Report() {
  const [t, format, money, [days, go]] = [
    useT(messages),
    useFormat(),
    useMoney(),
    useSearchState({ since: "", until: "" }),
  ];
  // An invalid date gives null.
  const moment = (day: string, later: number) => (format.startOfDay(day, later).toJSON() as string | null) ?? undefined;
  const query = { since: moment(days.since, 0), until: moment(days.until, 1) };
  const report = useQuery({
    queryKey: ["operations", "report", query],
    queryFn: () => unwrap(api.GET("/operations/report", { params: { query } })),
  });
  const percent = (share: number, maximumFractionDigits: number) =>
    format.number(share, { style: "percent", maximumFractionDigits });
  const counted = (f: { count: number; share: number }) => `${format.number(f.count)} (${percent(f.share, 0)})`;
  return (
    <div className="flex flex-col gap-4">
      <p className="text-muted">{t("reportText")}</p>
      <div className="flex flex-wrap gap-4">
        {(["since", "until"] as const).map((name) => (
          <Field key={name} label={t(name)}>
            <Input type="date" defaultValue={days[name]} onChange={(event) => go({ [name]: event.target.value })} />
          </Field>
        ))}
      </div>
      <Loaded query={report}>
        {({ figures }) =>
          figures.length === 0 ? (
            <EmptyState icon={ChartPie} title={t("noFigures")} />
          ) : (
            <Table
              label={t("tab.report")}
              rows={figures.map((figure) => ({ ...figure, id: figure.currency + figure.exemption }))}
              columns={[
                {
                  header: t("exemption"),
                  cell: (f) => (
                    <>
                      {t(f.exemption === "none" ? "noExemption" : f.exemption)}
                      <span className="block text-muted sm:hidden">{counted(f)}</span>
                    </>
                  ),
                },
                {
                  header: t("payments"),
                  cell: counted,
                  className: "max-sm:hidden",
                },
                { header: t("total"), cell: (f) => money(f.total, f.currency) },
                { header: t("average"), cell: (f) => money(f.average, f.currency), className: "max-md:hidden" },
                {
                  header: t("fraud"),
                  cell: (f) => `${money(f.fraud_total, f.currency)} (${percent(f.fraud_rate, 3)})`,
                },
              ]}
            />
          )
        }
      </Loaded>
    </div>
  );
}
