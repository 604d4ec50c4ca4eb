import { Alert, api, Card, cn, Form, SubmitButton, useT } from "@oselia/ui";
import { Check, X } from "lucide-react";
import { byId, useRefresh, type Review } from "./data";
import { messages } from "./messages";
import { Said } from "./Transcript";

export function Recap({ review }: { review: Review }) {
  const t = useT(messages);
  if (review.status !== "ready") return <p className="text-muted">{t(`recap.${review.status}`)}</p>;
  return (
    <div>
      <Said text={review.recap} />
      {review.hard && <p className="mt-2 wrap-anywhere text-muted">{t("wasHard", { text: review.hard })}</p>}
    </div>
  );
}

export function Quiz({ lesson, review: { quiz, score } }: { lesson: string; review: Review }) {
  const [t, refresh] = [useT(messages), useRefresh()];
  const answered = score !== undefined;
  async function submit(value: (name: string) => string) {
    const answers = quiz.map((_, i) => Number(value(`q${i}`) || -1));
    await api.POST("/tutor/sessions/{id}/answers", { ...byId(lesson), body: { answers } });
    await refresh();
  }
  return (
    <Card title={t("quiz")} description={quiz[0]?.gap ? t("gapQuiz") : undefined}>
      <Form onSubmit={submit}>
        {quiz.map(({ text, options, correct, answer }, i) => (
          <fieldset key={i} disabled={answered} className="flex min-w-0 flex-col gap-1.5">
            <legend className="mb-1.5 font-medium">
              <Said text={text} />
            </legend>
            {options.map((option, j) => (
              <label
                key={j}
                className={cn(
                  "flex items-center gap-2.5 rounded-lg border px-3 py-2",
                  j === correct ? "bg-success-soft" : j === answer && "bg-danger-soft",
                )}
              >
                <input type="radio" name={`q${i}`} value={j} defaultChecked={j === answer} className="accent-brand" />
                <div className="min-w-0 grow">
                  <Said text={option} />
                </div>
                {j === correct && <Check role="img" aria-label={t("right")} className="text-success" />}
                {j === answer && j !== correct && <X role="img" aria-label={t("wrong")} className="text-danger" />}
              </label>
            ))}
          </fieldset>
        ))}
        {answered ? (
          <Alert>{t("score", { correct: score, questions: quiz.length })}</Alert>
        ) : (
          <SubmitButton className="self-start">{t("check")}</SubmitButton>
        )}
      </Form>
    </Card>
  );
}
