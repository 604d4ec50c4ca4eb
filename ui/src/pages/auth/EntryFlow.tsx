import { useQuery } from "@tanstack/react-query";
import { Link, useNavigate } from "@tanstack/react-router";
import { useEffect, type ReactNode } from "react";
import { api } from "../../api/client";
import type { FlowStart } from "../../flow/driver";
import { Flow } from "../../flow/Flow";
import { FlowCard } from "../../flow/FlowCard";
import { FlowFooter, type EntryKind } from "../../flow/FlowFooter";
import { messages as flowMessages } from "../../flow/messages";
import { linkClass } from "../../flow/parts";
import type { Heading } from "../../flow/screens";
import { meQuery, noteSignIn, useTenant } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { useTitle } from "../../kit/Page";
import { messages } from "./messages";
import { useOffer } from "./offer";
import { leaveFor, returnPath } from "./returnPath";

const paths = { sign_in: "/sign-in", sign_up: "/sign-up", recovery: "/recover" } as const;

/** What the pages before sign-in are told in their address, and pass on to each other. */
export function useEntry() {
  const [search] = useSearchState({ next: "", login_hint: "", again: ["", "1"], strong: ["", "1"] });
  return {
    search,
    destination: returnPath(search.next, location.origin),
    loginHint: search.login_hint.slice(0, 300) || undefined,
    strong: search.strong === "1" || undefined,
    /** Being signed in is not enough. */
    mustProve: Boolean(search.again || search.strong),
  };
}

interface EntryFlowProps {
  kind: EntryKind;
  start?: Partial<FlowStart>;
  /** In place of the kind's own. */
  intro?: Partial<Heading>;
  /** Draws the first screen in another frame than the usual card. */
  firstScreen?: (content: ReactNode) => ReactNode;
}

/** A page's flow that ends signed in, at the page that was asked for. */
export function EntryFlow({ kind, start, intro, firstScreen }: EntryFlowProps) {
  const [t, tFlow, { brand }, offer] = [useT(messages), useT(flowMessages), useTenant(), useOffer()];
  const [{ search, destination, loginHint, mustProve }, navigate] = [useEntry(), useNavigate()];
  useTitle(t(`${kind}.tab`));
  const link = (other: EntryKind, text: string) => (
    <Link to={paths[other]} search={search} className={`${linkClass} underline`}>
      {text}
    </Link>
  );
  const recover = (login_hint: string) => void navigate({ to: paths.recovery, search: { ...search, login_hint } });
  return (
    <Flow
      api={api}
      start={{ kind, ...start }}
      loginHint={loginHint}
      returnTo={location.pathname + location.search}
      quiet={Boolean(firstScreen)}
      onForgot={offer?.recovery ? recover : undefined}
      onDone={() => {
        // The destination may be another site.
        noteSignIn();
        return leaveFor(destination);
      }}
    >
      {(view) => (
        <>
          {!view.finished && !mustProve && !start?.invitation && kind !== "recovery" && <LeaveIfSignedIn />}
          {firstScreen && view.atStart ? (
            firstScreen(view.body)
          ) : (
            <FlowCard
              brand={brand}
              level={1}
              title={view.title ?? intro?.title ?? tFlow(`${kind}.title`, brand)}
              text={intro?.text && view.atStart ? intro.text : (view.text ?? tFlow(`${kind}.text`))}
              className="shadow-pop"
            >
              {view.body}
              <FlowFooter kind={kind} view={view} signUp={offer?.sign_up} link={link} />
            </FlowCard>
          )}
        </>
      )}
    </Flow>
  );
}

/** This also notices a sign-in in another tab, when this one is shown again. */
function LeaveIfSignedIn() {
  const { destination } = useEntry();
  const me = useQuery({ ...meQuery, retryOnMount: false, staleTime: 0 });
  const signedIn = me.isSuccess && me.isFetchedAfterMount;
  useEffect(() => {
    if (signedIn) void leaveFor(destination);
  }, [signedIn, destination]);
  return null;
}
