import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { Truck } from "lucide-react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useCan } from "../../hooks/session";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { FormDialog } from "../../kit/Dialog";
import { Progress } from "../../kit/Progress";
import { Row, Rows } from "../../kit/Rows";
import { refresh, type Tenant, type Tier } from "./data";
import { messages } from "./messages";
import { ClusterField, TierField, usePlace } from "./parts";

const shown = 3;

export function MoveDialog({ tenant, onClose }: { tenant: Tenant; onClose: () => void }) {
  const [t, place] = [useT(messages), usePlace()];
  async function start(value: (name: string) => string) {
    const body = { tier: value("tier") as Tier, cluster: value("cluster") };
    await api.POST("/operator/tenants/{id}/moves", { params: { path: { id: tenant.id } }, body });
    await refresh();
  }
  return (
    <FormDialog
      title={t("move")}
      description={t("moveText", { place: place(tenant) })}
      action={t("startMove")}
      onSubmit={start}
      onClose={onClose}
    >
      <TierField value={tenant.tier} />
      <ClusterField value={tenant.cluster} />
    </FormDialog>
  );
}

/** The move that is under way, and the latest before it. */
export function Moves({ tenant: { id, move } }: { tenant: Tenant }) {
  const { data } = useQuery({
    queryKey: ["operator", "moves", id, move?.id],
    queryFn: () => unwrap(api.GET("/operator/tenants/{id}/moves", { params: { path: { id } } })),
    placeholderData: keepPreviousData,
  });
  const past = data?.items.filter(({ finished_at, id }) => finished_at && id !== move?.id) ?? [];
  return (
    <Rows aria-label={useT(messages)("moves")} className="rounded-xl">
      {[...(move ? [move] : []), ...past].slice(0, shown).map((move) => (
        <MoveRow key={move.id} move={move} />
      ))}
    </Rows>
  );
}

function MoveRow({ move }: { move: Schemas["OperatorMove"] }) {
  const [t, format, place, can] = [useT(messages), useFormat(), usePlace(), useCan()];
  const { step, rows_copied, rows_total, finished_at } = move;
  const cancel = useAction(() =>
    api.DELETE("/operator/tenants/{id}/moves", { params: { path: { id: move.tenant_id } } }).then(refresh),
  );
  const tone = step === "done" ? "success" : step === "failed" ? "danger" : finished_at ? "neutral" : "brand";
  const detail = [
    finished_at
      ? format.relative(finished_at)
      : rows_total > 0 && t("progress", { done: rows_copied, total: rows_total }),
    step === "done" && t("moved", { rows: rows_copied, ms: move.pause_ms }),
    move.failure,
  ];
  return (
    <Row
      icon={Truck}
      title={`${place(move.from)} → ${place(move.to)}`}
      badge={
        <Badge role="status" tone={tone}>
          {t(`step.${step}`)}
        </Badge>
      }
      detail={detail.filter(Boolean).join(" · ")}
    >
      {!finished_at && (
        <Progress label={t("moving")} done={rows_copied} total={rows_total} className="mr-2 w-28 sm:w-48" />
      )}
      {can("operator.manage") && ["queued", "copying", "catching_up"].includes(step) && (
        <Button size="sm" busy={cancel.isPending} onClick={() => cancel.mutate()}>
          {t("cancelMove")}
        </Button>
      )}
    </Row>
  );
}
