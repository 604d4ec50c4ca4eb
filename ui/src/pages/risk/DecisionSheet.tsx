import { useQuery } from "@tanstack/react-query";
import { api, unwrap } from "../../api/client";
import { usePeople } from "../../hooks/people";
import { useFormat, useT } from "../../i18n/language";
import { Facts } from "../../kit/Facts";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { Sheet } from "../../kit/Dialog";
import { Loaded } from "../../kit/Loaded";
import { Alert } from "../../kit/States";
import { isLoopback, useFigures, usePlace } from "./data";
import { Explanation } from "./Explanation";
import { messages } from "./messages";
import { Credit } from "./Credit";
import { LevelBadge, OutcomeBadge, StatusBadge } from "./badges";
import { VerdictButtons } from "./VerdictButtons";

export function DecisionSheet({ id, onClose }: { id: string; onClose: () => void }) {
  const [t, format, { place }, [, go]] = [useT(messages), useFormat(), useFigures(), usePlace()];
  const params = { path: { id } };
  const query = useQuery({
    queryKey: ["risk", "decision", id],
    queryFn: () => unwrap(api.GET("/risk/decisions/{id}", { params })),
  });
  const person = usePeople([query.data?.user_id]);
  return (
    <Sheet title={t(`event.${query.data?.facts.event ?? "sign_in"}`)} onClose={onClose}>
      <Loaded query={query}>
        {({ facts, ...d }) => (
          <div className="flex flex-col gap-5">
            <p className="flex flex-wrap gap-1.5">
              <LevelBadge {...d} />
              <OutcomeBadge {...d} />
              {(d.outcome === "factor" || d.outcome === "strong") && (
                <Badge>{t(d.completed ? "passed" : "notPassed")}</Badge>
              )}
              {d.verdict && <StatusBadge status={d.verdict} />}
            </p>
            {d.outcome === "allow" && d.level !== "low" && isLoopback(facts.address) && (
              <Alert>{t("ownMachine")}</Alert>
            )}
            <Facts
              facts={[
                [t("person"), person(d.user_id).name],
                [t("time"), format.dateTime(d.time)],
                [t("address"), facts.address],
                [t("place"), place(facts.place)],
                [t("network"), facts.place.asn && `${facts.place.provider ?? ""} AS${facts.place.asn}`],
                [
                  t("userAgent"),
                  <>
                    {facts.user_agent || t("none")} <Badge>{t(`class.${facts.agent_class}`)}</Badge>
                  </>,
                ],
                [t("shadowChose"), d.shadow && <OutcomeBadge outcome={d.shadow} />],
                [t("answer"), d.answer && t(`answer.${d.answer}`)],
              ]}
            />
            <Explanation reasons={d.reasons} />
            <div className="flex flex-wrap gap-2">
              <VerdictButtons
                verdict={d.verdict}
                pronounce={(verdict) => api.PUT("/risk/decisions/{id}/verdict", { params, body: { verdict } })}
              />
              <Button
                variant="ghost"
                onClick={() => go({ tab: "decisions", user: d.user_id, decision: "", incident: "" }, { push: true })}
              >
                {t("theirSignIns")}
              </Button>
              {d.incident_id && (
                <Button variant="ghost" onClick={() => go({ incident: d.incident_id, decision: "" })}>
                  {t("showIncident")}
                </Button>
              )}
            </div>
            <Credit />
          </div>
        )}
      </Loaded>
    </Sheet>
  );
}
