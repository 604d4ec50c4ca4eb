import { cn, useT } from "@oselia/ui";
import { BookOpen, Code, FlaskConical, Landmark, Languages, Sigma, TrendingUp, type LucideIcon } from "lucide-react";
import type { CSSProperties } from "react";
import { messages } from "./messages";

export const usualSubjects = ["maths", "science", "language", "history", "coding", "economics"] as const;

const looks: [names: RegExp, icon: LucideIcon, hue: number][] = [
  [/math|algebra|geometr|матем|алгеб|геометр/i, Sigma, 85],
  [/cod|program|comput|програм|інформ/i, Code, 350],
  [/scien|physic|chem|biolog|наук|природ|фізик|хімі|біолог/i, FlaskConical, 300],
  [/language|english|literat|мов|літерат/i, Languages, 235],
  [/histor|істор/i, Landmark, 45],
  [/econom|financ|економ|фінанс/i, TrendingUp, 160],
];

function lookOf(subject: string) {
  const hash = [...subject.toLowerCase()].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 360, 0);
  const [, Icon, hue] = looks.find(([names]) => names.test(subject)) ?? [null, BookOpen, hash];
  return { Icon, hue };
}

/** Sets --tint, a background, and --accent, which can be read on it. */
export function subjectColors(subject: string) {
  const { hue } = lookOf(subject);
  return {
    "--tint": `light-dark(oklch(0.97 0.028 ${hue}), oklch(0.24 0.03 ${hue}))`,
    "--accent": `light-dark(oklch(0.44 0.11 ${hue}), oklch(0.84 0.1 ${hue}))`,
  } as CSSProperties;
}

export function SubjectIcon({ subject, className }: { subject: string; className?: string }) {
  const { Icon } = lookOf(subject);
  return (
    <span
      style={subjectColors(subject)}
      className={cn("grid size-10 shrink-0 place-items-center rounded-xl bg-(--accent) text-(--tint)", className)}
    >
      <Icon className="size-1/2" />
    </span>
  );
}

/** The usual subjects are shown in the reader's language, and any other as it was typed. */
export function useSubjectName() {
  const t = useT(messages);
  return (subject: string) => {
    const usual = usualSubjects.find((name) => name === subject.toLowerCase());
    return usual ? t(`subject.${usual}`) : subject;
  };
}
