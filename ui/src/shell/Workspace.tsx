import { useQuery } from "@tanstack/react-query";
import { Outlet, useRouter, type RouterHistory } from "@tanstack/react-router";
import { useEffect, useState } from "react";
import { hasCode } from "../api/error";
import { meQuery, SignedInAs, type Me } from "../hooks/session";
import { languageChoice, TimeZone } from "../i18n/language";
import { signInPath } from "../pages/auth/returnPath";
import { SignInAgain } from "../pages/auth/SignInAgain";
import { StepUp } from "../pages/auth/StepUp";
import { Frame } from "./Frame";
import { Live } from "./Live";
import { Unavailable } from "./Unavailable";

/** The parent of every page that needs a user. */
export default function Workspace() {
  const me = useQuery(meQuery);
  const signedOut = hasCode(me.error, "unauthenticated");
  if (me.data) return <SignedIn me={me.data} ended={signedOut} />;
  return signedOut ? <ToSignIn /> : <Unavailable query={me} />;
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
    if (me.language === "en" || me.language === "uk") languageChoice.set(me.language);
  }, [me.language]);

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
