import { useQuery } from "@tanstack/react-query";
import { CircleCheck, CircleX, TriangleAlert } from "lucide-react";
import { api, unwrap } from "../../api/client";
import { useFormat, useLanguage, useT } from "../../i18n/language";
import { translate } from "../../i18n/messages";
import { Badge } from "../../kit/Badge";
import { Loaded } from "../../kit/Loaded";
import { Row, Rows } from "../../kit/Rows";
import { messages } from "./messages";

const looks = {
  fail: { icon: CircleX, tone: "danger", rank: 0 },
  warn: { icon: TriangleAlert, tone: "warning", rank: 1 },
  ok: { icon: CircleCheck, tone: "success", rank: 2 },
} as const;

export function Nodes() {
  const [t, format, language] = [useT(messages), useFormat(), useLanguage()];
  const nodes = useQuery({
    queryKey: ["operator", "nodes"],
    queryFn: () => unwrap(api.GET("/operator/nodes")),
    refetchInterval: 5000,
  });
  return (
    <Loaded query={nodes}>
      {({ items }) =>
        items.map(({ id, name, version, started_at, draining, health }) => (
          <section key={id} aria-label={name} className="flex flex-col gap-2">
            <h2 className="flex flex-wrap items-center gap-x-2 font-semibold wrap-anywhere">
              {name}
              {draining && <Badge tone="warning">{t("draining")}</Badge>}
            </h2>
            <p className="text-[13px] wrap-anywhere text-muted">
              {t("nodeSince", { version, time: format.dateTime(started_at) })}
            </p>
            {health.length === 0 && <p className="text-muted">{t("notChecked")}</p>}
            <Rows>
              {health
                .toSorted((a, b) => looks[a.status].rank - looks[b.status].rank)
                .map(({ check, status, detail }) => (
                  <Row
                    key={check + detail}
                    icon={looks[status].icon}
                    title={translate(messages, language, `check.${check}`) ?? check}
                    badge={<Badge tone={looks[status].tone}>{t(`verdict.${status}`)}</Badge>}
                    detail={<span lang="en">{detail}</span>}
                  />
                ))}
            </Rows>
          </section>
        ))
      }
    </Loaded>
  );
}
