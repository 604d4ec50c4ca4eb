import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { useFigures, type Decision } from "./data";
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
