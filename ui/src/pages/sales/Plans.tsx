import { ArrowUp, Pencil, Plus, Tag, Tags, Trash2, Upload } from "lucide-react";
import { useRef, useState } from "react";
import { api, apiPrefix, send } from "../../api/client";
import { useAction } from "../../hooks/action";
import { common } from "../../i18n/common";
import { useErrorText } from "../../i18n/explain";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button, IconButton } from "../../kit/Button";
import { ConfirmDialog } from "../../kit/Dialog";
import { Row, Rows } from "../../kit/Rows";
import { Alert, EmptyState } from "../../kit/States";
import { toast } from "../../kit/Toast";
import { intervalsOf, type Plan } from "../billing/data";
import { messages as billing } from "../billing/messages";
import { useWording } from "../billing/wording";
import { useSaving, type CatalogView } from "./data";
import { messages } from "./messages";
import { PlanEditor } from "./PlanEditor";

export function Plans({ view }: { view: CatalogView }) {
  const [t, tCommon, tBilling, { money }] = [useT(messages), useT(common), useT(billing), useWording()];
  const [saving, errorText] = [useSaving(), useErrorText()];
  // An edit keeps the catalog that it began with, so that one made meanwhile is not overwritten.
  const [editing, setEditing] = useState<{ plan?: Plan; view: CatalogView }>();
  const [deleting, setDeleting] = useState<Plan>();
  const [refusal, setRefusal] = useState<unknown>();
  const picker = useRef<HTMLInputElement>(null);
  const { plans } = view.catalog;

  const save = (plans: Plan[]) => saving(api.PUT("/billing/catalog", { body: { ...view.catalog, plans } }));
  const raise = useAction((index: number) =>
    save(plans.toSpliced(index - 1, 2, ...plans.slice(index - 1, index + 1).reverse())),
  );
  const apply = useAction(async (file: File) => {
    setRefusal(undefined);
    await saving(send(new Request(`${apiPrefix}/billing/catalog/file`, { method: "POST", body: file }))).then(
      () => toast.success(tCommon("saved")),
      setRefusal,
    );
  });

  function prices(plan: Plan) {
    const parts = intervalsOf(plan).map((interval) => {
      const [base, seat] = [plan.price?.[interval], plan.seat_price?.[interval]];
      const each = [
        (base ?? !seat) && `${money(base ?? 0, plan.currency)} ${tBilling(`per.${interval}`)}`,
        seat && `${money(seat, plan.currency)} ${tBilling(`perSeat.${interval}`)}`,
      ];
      return each.filter(Boolean).join(" + ");
    });
    const count = view.accounts[plan.key];
    const price = parts.length > 0 ? parts : [tBilling(plan.default ? "noCharge" : "onRequest")];
    return [...price, ...(count ? [t("accountCount", { count })] : [])].join(" · ");
  }

  return (
    <div className="flex flex-col gap-4">
      <div className="flex flex-wrap gap-2">
        <Button variant="primary" icon={Plus} onClick={() => setEditing({ view })}>
          {t("newPlan")}
        </Button>
        <Button icon={Upload} busy={apply.isPending} onClick={() => picker.current?.click()}>
          {t("applyFile")}
        </Button>
        <input
          ref={picker}
          type="file"
          hidden
          accept=".yaml,.yml,.json"
          onChange={({ target }) => {
            if (target.files?.[0]) apply.mutate(target.files[0]);
            target.value = "";
          }}
        />
      </div>
      {refusal !== undefined && <Alert tone="danger">{errorText(refusal)}</Alert>}
      {plans.length === 0 && <EmptyState icon={Tags} title={t("noPlans")} description={t("noPlans.text")} />}
      <Rows>
        {plans.map((plan, index) => (
          <Row
            key={plan.key}
            icon={Tag}
            title={plan.name}
            detail={prices(plan)}
            badge={
              <>
                {plan.default && <Badge tone="brand">{t("default")}</Badge>}
                {plan.hidden && <Badge>{t("hidden")}</Badge>}
              </>
            }
          >
            {index > 0 && (
              <IconButton label={t("raise", { plan: plan.name })} icon={ArrowUp} onClick={() => raise.mutate(index)} />
            )}
            <IconButton
              label={t("edit", { plan: plan.name })}
              icon={Pencil}
              onClick={() => setEditing({ plan, view })}
            />
            <IconButton label={t("delete", { plan: plan.name })} icon={Trash2} onClick={() => setDeleting(plan)} />
          </Row>
        ))}
      </Rows>
      {editing && <PlanEditor {...editing} onClose={() => setEditing(undefined)} />}
      {deleting && (
        <ConfirmDialog
          title={t("delete", { plan: deleting.name })}
          description={t(deleting.default ? "delete.default" : "delete.text")}
          action={t("delete.action")}
          onConfirm={() => save(plans.filter(({ key }) => key !== deleting.key))}
          onClose={() => setDeleting(undefined)}
        />
      )}
    </div>
  );
}
