import { useQuery, useQueryClient } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { Check, ChevronRight } from "lucide-react";
import { api } from "../../api/client";
import { useAction } from "../../hooks/action";
import { meQuery, useMe } from "../../hooks/session";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { cn } from "../../kit/cn";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Progress } from "../../kit/Progress";
import { Loading, Skeleton } from "../../kit/States";
import { toast } from "../../kit/Toast";
import { messages } from "./messages";
import { loadSteps } from "./steps";

/** What is left to set up in a new workspace or, for an operator, in a new installation. */
export function Checklist() {
  const [t, me, cache] = [useT(messages), useMe(), useQueryClient()];
  const query = useQuery({ queryKey: ["checklist", me.apps], queryFn: () => loadSteps(me) });
  const hide = useAction(async () => {
    await api.PATCH("/settings", { body: { checklist: false } });
    await cache.invalidateQueries(meQuery);
    toast.success(t("hidden"));
  });
  const [done, total] = [query.data?.filter((step) => step.done).length ?? 0, query.data?.length ?? 0];
  const progress = t("progress", { done, total });
  return (
    <Card className="flex flex-col gap-4">
      <div className="flex items-start justify-between gap-3">
        <div>
          <h2 className="text-[15px] font-semibold">{t("title")}</h2>
          <p className="mt-0.5 min-h-5 text-muted">{total > 0 && (done === total ? t("allDone") : progress)}</p>
        </div>
        <Button variant="ghost" size="sm" busy={hide.isPending} onClick={() => hide.mutate()}>
          {t("hide")}
        </Button>
      </div>
      <Progress label={t("title")} done={done} total={total} className="w-full" />
      <Loaded
        query={query}
        loading={
          <Loading>
            <Skeleton className="h-80 rounded-lg" />
          </Loading>
        }
      >
        {(steps) => (
          <ol aria-label={t("title")} className="divide-y overflow-hidden rounded-lg border">
            {steps.map(({ name, path, tab, done }, index) => (
              <li key={name}>
                <Link
                  to={path}
                  search={{ tab }}
                  className="flex items-center gap-3 p-3 -outline-offset-2 hover:bg-canvas"
                >
                  <span
                    aria-hidden
                    className={cn(
                      "grid size-7 shrink-0 place-items-center rounded-full text-[13px] font-medium",
                      done ? "bg-success-soft text-success" : "border border-line-strong text-muted",
                    )}
                  >
                    {done ? <Check /> : index + 1}
                  </span>
                  <span className="min-w-0 grow">
                    <span className={cn("block font-medium", done && "text-muted")}>{t(name)}</span>
                    <span className="block text-[13px] text-muted">{t(done ? "done" : `${name}.text`)}</span>
                  </span>
                  <ChevronRight className="text-muted" />
                </Link>
              </li>
            ))}
          </ol>
        )}
      </Loaded>
    </Card>
  );
}
