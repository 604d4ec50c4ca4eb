import { useQuery } from "@tanstack/react-query";
import { useState, type ComponentProps, type ReactNode } from "react";
import { useAction } from "../../hooks/action";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { cn } from "../../kit/cn";
import { ConfirmDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { FileInput } from "../../kit/FileInput";
import { policyQuery, refreshRisk, useFigures, useMayManage, type Decision } from "./data";
import { messages } from "./messages";

const tones = {
  ...({ low: "success", medium: "warning", high: "danger" } as const),
  ...({ allow: "neutral", factor: "brand", strong: "warning", deny: "danger" } as const),
  ...({ open: "warning", fraud: "danger", fine: "success" } as const),
};

export function LevelBadge({ level, score }: Pick<Decision, "level" | "score">) {
  const [t, { percent }] = [useT(messages), useFigures()];
  return <Badge tone={tones[level]}>{`${t(`level.${level}`)} · ${percent(Math.min(score, 0.999))}`}</Badge>;
}

export function OutcomeBadge({ outcome }: Pick<Decision, "outcome">) {
  return <Badge tone={tones[outcome]}>{useT(messages)(`outcome.${outcome}`)}</Badge>;
}

export function StatusBadge({ status }: { status: "open" | "fraud" | "fine" }) {
  return <Badge tone={tones[status]}>{useT(messages)(`status.${status}`)}</Badge>;
}

/** Opens what a table's row is about, from anywhere in the row. */
export function RowButton(props: ComponentProps<"button">) {
  return <button type="button" {...props} className="text-left font-medium after:absolute after:inset-0" />;
}

export function Section({ title, text, children }: { title: string; text?: string; children: ReactNode }) {
  return (
    <section className="flex min-w-0 flex-col gap-2">
      <div>
        <h3 className="font-semibold">{title}</h3>
        {text && <p className="text-[13px] text-muted">{text}</p>}
      </div>
      {children}
    </section>
  );
}

export function Legend({ items }: { items: { label: string; color: string }[] }) {
  return (
    <ul className="flex flex-wrap gap-x-4 gap-y-1 text-[13px] text-muted">
      {items.map(({ label, color }) => (
        <li key={label} className="flex items-center gap-1.5 wrap-anywhere">
          <span className="size-2.5 shrink-0 rounded-full" style={{ background: color }} />
          {label}
        </li>
      ))}
    </ul>
  );
}

export function FileField({ hint }: { hint: string }) {
  return (
    <Field name="file" label={useT(messages)("file")} hint={hint}>
      <FileInput required />
    </Field>
  );
}

interface VerdictProps {
  verdict?: string;
  pronounce: (verdict: "fraud" | "fine") => Promise<unknown>;
}

export function VerdictButtons({ verdict, pronounce }: VerdictProps) {
  const t = useT(messages);
  const [confirming, setConfirming] = useState(false);
  const fine = useAction(() => pronounce("fine").then(refreshRisk));
  if (!useMayManage()) return null;
  return (
    <>
      {verdict !== "fraud" && (
        <Button variant="danger" onClick={() => setConfirming(true)}>
          {t("markFraud")}
        </Button>
      )}
      {verdict !== "fine" && (
        <Button busy={fine.isPending} onClick={() => fine.mutate()}>
          {t("markFine")}
        </Button>
      )}
      {confirming && (
        <ConfirmDialog
          title={t("fraudTitle")}
          description={t("fraudText")}
          action={t("markFraud")}
          onConfirm={() => pronounce("fraud").then(refreshRisk)}
          onClose={() => setConfirming(false)}
        />
      )}
    </>
  );
}

/** DB-IP's licence asks for this link wherever its data is shown. */
export function CreditLink({ className }: { className?: string }) {
  return (
    <a
      href="https://db-ip.com"
      target="_blank"
      rel="noreferrer"
      className={cn("text-xs text-muted underline", className)}
    >
      {useT(messages)("credit")}
    </a>
  );
}

export function Credit() {
  return useQuery(policyQuery).data?.credit && <CreditLink className="self-start" />;
}
