import { useQuery } from "@tanstack/react-query";
import { useEffect, useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { hasCode } from "../../api/error";
import { Flow } from "../../flow/Flow";
import { FlowCard } from "../../flow/FlowCard";
import { recall, remember } from "../../flow/memory";
import { linkClass } from "../../flow/parts";
import { useAction } from "../../hooks/action";
import { useTenant } from "../../hooks/session";
import { useFormat, useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Loaded } from "../../kit/Loaded";
import { useTitle } from "../../kit/Page";
import { Alert } from "../../kit/States";
import { Standalone } from "../../shell/Standalone";
import { leaveFor } from "../auth/returnPath";
import { about } from "./data";
import { messages } from "./messages";
import { Summary } from "./Summary";

/** The flow's id comes in the fragment, and is moved out of the address and the history. */
function useFlowId() {
  const [id] = useState(() => location.hash.slice(1) || (recall("approving")?.id ?? "none"));
  useEffect(() => {
    remember("approving", { id, about: "" });
    history.replaceState(history.state, "", location.pathname);
    const another = () => location.reload();
    addEventListener("hashchange", another);
    return () => removeEventListener("hashchange", another);
  }, [id]);
  return id;
}

export default function ApprovePage() {
  const [t, id] = [useT(messages), useFlowId()];
  useTitle(t("approve"));
  const flow = useQuery({
    queryKey: ["approval", id],
    queryFn: () => unwrap(api.GET("/auth/flows/{id}", about(id))),
    staleTime: Infinity,
    retry: false,
  });
  return (
    <Standalone>
      {hasCode(flow.error, "flow_not_found") ? (
        <Outcome outcome="gone" />
      ) : (
        <Loaded query={flow}>
          {({ approval }) => (approval ? <Approval id={id} asked={approval} /> : <Outcome outcome="gone" />)}
        </Loaded>
      )}
    </Standalone>
  );
}

function Outcome({ outcome }: { outcome: "approved" | "declined" | "gone" }) {
  const [t, { brand }] = [useT(messages), useTenant()];
  return (
    <FlowCard brand={brand} level={1} title={t(`outcome.${outcome}`)} text={t("outcome.text")} className="shadow-pop">
      {null}
    </FlowCard>
  );
}

function Approval({ id, asked }: { id: string; asked: Schemas["AuthAsked"] }) {
  const [t, format, { brand }] = [useT(messages), useFormat(), useTenant()];
  const [outcome, setOutcome] = useState<"approved" | "declined">();
  const end = (how: typeof outcome) => (asked.return_to ? leaveFor(asked.return_to) : setOutcome(how));
  const decline = useAction(async () => {
    await api.POST("/auth/flows/{id}", { ...about(id), body: { action: "cancel" } });
    await end("declined");
  });
  if (outcome) return <Outcome outcome={outcome} />;
  return (
    <FlowCard
      brand={brand}
      level={1}
      title={t(asked.signing ? "title.signing" : `title.${asked.kind}`)}
      text={t("checkBy", { time: format.time(asked.expires_at) })}
      className="shadow-pop"
    >
      <div className="flex flex-col gap-4">
        <Summary subject={asked} />
        {asked.insufficient ? (
          <Alert tone="warning">
            {t("insufficient")}{" "}
            <a href="/account?tab=security" className={`${linkClass} underline`}>
              {t("addFactor")}
            </a>
          </Alert>
        ) : (
          <Flow
            api={api}
            start={{ kind: "step_up" }}
            given={id}
            returnTo={location.pathname}
            onDone={() => end("approved")}
          >
            {(view) => (
              <>
                <p aria-live="polite" className="text-muted">
                  {view.text}
                </p>
                {view.body}
              </>
            )}
          </Flow>
        )}
        <Button variant="ghost" busy={decline.isPending} onClick={() => decline.mutate()}>
          {t("decline")}
        </Button>
      </div>
    </FlowCard>
  );
}
