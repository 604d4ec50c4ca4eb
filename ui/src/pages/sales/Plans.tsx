import { ArrowUp, Pencil, Plus, Tag, Tags, Trash2, Upload } from "lucide-react";
import { useState } from "react";
import { api, upload } from "../../api/client";
import { useAction } from "../../hooks/action";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button, IconButton } from "../../kit/Button";
import { ConfirmDialog, FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { FileInput } from "../../kit/FileInput";
import { Row, Rows } from "../../kit/Rows";
import { EmptyState } from "../../kit/States";
import { toast } from "../../kit/Toast";
import { Checkbox } from "../../kit/Toggle";
import { intervalsOf, type Plan } from "../billing/data";
import { messages as billing } from "../billing/messages";
import { useWording } from "../billing/wording";
import { useSaving, type CatalogView } from "./data";
import { messages } from "./messages";
import { PlanEditor } from "./PlanEditor";

export function Plans({ view }: { view: CatalogView }) {
  const [t, tBilling, { money }] = [useT(messages), useT(billing), useWording()];
  const saving = useSaving();
  // An edit keeps the catalog that it began with, so that one made meanwhile is not overwritten.
  const [editing, setEditing] = useState<{ plan?: Plan; view: CatalogView }>();
  const [deleting, setDeleting] = useState<Plan>();
  const [applying, setApplying] = useState(false);
  const { plans } = view.catalog;

  const save = (plans: Plan[]) => saving(api.PUT("/billing/catalog", { body: { ...view.catalog, plans } }));
  const raise = useAction((index: number) =>
    save(plans.toSpliced(index - 1, 2, ...plans.slice(index - 1, index + 1).reverse())),
  );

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
        <Button icon={Upload} onClick={() => setApplying(true)}>
          {t("applyFile")}
        </Button>
      </div>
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
      {applying && <PlanFileDialog onClose={() => setApplying(false)} />}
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

function PlanFileDialog({ onClose }: { onClose: () => void }) {
  const [t, tCommon, saving] = [useT(messages), useT(common), useSaving()];
  const [prune, setPrune] = useState(false);
  async function apply(form: HTMLFormElement) {
    await saving(upload("POST", "/billing/catalog/file", new FormData(form).get("plans") as File, { prune }));
    toast.success(tCommon("saved"));
  }
  return (
    <FormDialog title={t("applyFile")} action={t("apply")} onSubmit={(_, form) => apply(form)} onClose={onClose}>
      <Field name="plans" label={t("planFile")} hint={t("planFile.hint")}>
        <FileInput accept=".yaml,.yml,.json" required />
      </Field>
      <Checkbox label={t("prune")} checked={prune} onChange={setPrune} />
    </FormDialog>
  );
}
