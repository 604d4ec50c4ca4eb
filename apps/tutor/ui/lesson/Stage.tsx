import { cn, useT, useTitle } from "@oselia/ui";
import { useEffect, useRef, type ReactNode } from "react";
import { clock, type Turn } from "../data";
import { messages } from "../messages";
import { subjectColors, SubjectIcon } from "../subjects";
import { Transcript } from "../Transcript";

interface StageProps {
  tutor: { name: string; subject: string; topic: string; language: string };
  status: string;
  speaking: boolean;
  secondsLeft: number;
  turns: Turn[];
  caption: string;
  /** The controls. */
  children: ReactNode;
}

/** What every live lesson shows: the tutor, the time, and the transcript so far. */
export function Stage({ tutor, status, speaking, secondsLeft, turns, caption, children }: StageProps) {
  const t = useT(messages);
  const log = useRef<HTMLDivElement>(null);
  useTitle(tutor.name);
  useEffect(() => {
    log.current?.scrollTo({ top: log.current.scrollHeight });
  }, [turns, caption]);
  return (
    <>
      <header
        style={subjectColors(tutor.subject)}
        className="flex items-center gap-4 rounded-2xl border bg-(--tint) p-4"
      >
        <span className="relative">
          {speaking && <span className="absolute inset-1 rounded-2xl bg-(--accent)/50 motion-safe:animate-ping" />}
          <SubjectIcon
            subject={tutor.subject}
            className={cn("relative size-14 rounded-2xl", speaking && "ring-4 ring-(--accent)/30")}
          />
        </span>
        <div className="min-w-0 grow">
          <h1 className="truncate text-lg font-semibold">{tutor.name}</h1>
          <p className="truncate">{tutor.topic}</p>
          <p role="status" className="text-[13px] font-medium text-(--accent)">
            {status}
          </p>
        </div>
        <span role="timer" aria-label={t("timeLeft")} className="text-xl font-semibold tabular-nums">
          {clock(Math.max(0, secondsLeft))}
        </span>
      </header>
      {/* eslint-disable-next-line jsx-a11y/no-noninteractive-tabindex -- the keyboard must be able to scroll it */}
      <div ref={log} role="log" aria-label={t("transcript")} tabIndex={0} className="min-h-0 grow overflow-y-auto">
        <Transcript turns={turns} name={tutor.name} language={tutor.language} />
        {caption && <p className="mt-3 px-4 text-right wrap-anywhere text-muted italic">{caption}</p>}
      </div>
      {children}
    </>
  );
}
