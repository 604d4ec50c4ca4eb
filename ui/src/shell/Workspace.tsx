import { useQuery } from "@tanstack/react-query";
import { Outlet, useMatch, useRouter, type RouterHistory } from "@tanstack/react-router";
import { useEffect, useState } from "react";
import { hasCode } from "../api/error";
import { meQuery, noteSignIn, SignedInAs, type Me } from "../hooks/session";
import { TimeZone } from "../i18n/language";
import { onNeed } from "../kit/onNeed";
import { signInPath } from "../pages/auth/returnPath";
import { StepUp } from "../pages/auth/StepUp";
import { followLanguageOf } from "./arrival";
import { Frame } from "./Frame";
import { Live } from "./Live";
import { Standalone } from "./Standalone";
import { Unavailable } from "./Unavailable";

const SignInAgain = onNeed(async () => (await import("../pages/auth/SignInAgain")).SignInAgain);

/** The parent of every page that needs a user. */
export function Workspace() {
  const me = useQuery(meQuery);
  const signedOut = hasCode(me.error, "unauthenticated");
  const nowhere = useMatch({ from: "/workspace/$", shouldThrow: false, select: () => true });
  if (me.data) return <SignedIn me={me.data} ended={signedOut} />;
  if (!signedOut) return <Unavailable query={me} />;
  return nowhere ? (
    <Standalone>
      <Outlet />
    </Standalone>
  ) : (
    <ToSignIn />
  );
}

function ToSignIn() {
  const history = useRouter().history as RouterHistory;
  useEffect(() => {
    if (history.location.pathname !== "/sign-in") history.replace(signInPath(history.location.href));
  }, [history]);
  return null;
}

function SignedIn({ me, ended }: { me: Me; ended: boolean }) {
  // What is on the page and in the cache belongs to the user who loaded it.
  const [owner] = useState(me.id);
  useEffect(() => {
    if (me.id !== owner) location.reload();
  }, [me.id, owner]);

  useEffect(() => {
    if (!ended) noteSignIn();
  }, [ended]);

  useEffect(() => followLanguageOf({ language: me.language }), [me.language]);

  if (me.id !== owner) return null;
  return (
    <SignedInAs value={me}>
      <TimeZone value={me.time_zone}>
        <Frame>
          <Outlet />
        </Frame>
      </TimeZone>
      <Live signedIn={!ended} />
      <StepUp />
      {ended && <SignInAgain />}
    </SignedInAs>
  );
}
