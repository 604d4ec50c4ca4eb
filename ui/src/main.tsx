import { QueryClientProvider } from "@tanstack/react-query";
import { RouterProvider, type AnyRouter } from "@tanstack/react-router";
import { setNonce } from "get-nonce";
import { startTransition, StrictMode, useEffect } from "react";
import { createRoot } from "react-dom/client";
import { queryClient } from "./api/queryClient";
import { meQuery } from "./hooks/session";
import { AppMessages } from "./i18n/explain";
import { FixedLanguage, languageChoice } from "./i18n/language";
import { showLanguage, shownLanguage } from "./i18n/later";
import { whenSettled } from "./kit/onNeed";
import { apps, landingOf } from "./shell/apps";
import { takeFirstReplies } from "./shell/arrival";
import { loadFont } from "./shell/font";
import { watchRefusals } from "./shell/refusals";
import { reportCaught } from "./shell/reportErrors";
import { createShellRouter } from "./shell/router";
import "./styles.css";

const appMessages = Object.fromEntries(apps.map((app) => [app.name, app.messages]));

function Shell({ router, onDrawn }: { router: AnyRouter; onDrawn: () => void }) {
  useEffect(() => onDrawn(), [onDrawn]);
  return (
    <QueryClientProvider client={queryClient}>
      <FixedLanguage value={shownLanguage.useValue()}>
        <AppMessages value={appMessages}>
          <RouterProvider router={router} />
        </AppMessages>
      </FixedLanguage>
    </QueryClientProvider>
  );
}

/** Unlike a timer, a message is not held back in a hidden tab. */
const nextTask = () =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = resolve;
    port2.postMessage(null);
  });

/** The home page would lead there too, but only after a render of its own. */
function skipHome() {
  const me = queryClient.getQueryData(meQuery.queryKey);
  const landing = me && location.pathname === "/" && landingOf(me);
  if (landing) history.replaceState(history.state, "", landing);
}

/** It is done in short tasks, and the render as a transition, so that input gets through. */
async function start() {
  await nextTask();
  // Radix adds a style tag to stop the page from scrolling under a dialog.
  setNonce(document.querySelector<HTMLElement>("meta[property=csp-nonce]")?.nonce ?? "");
  watchRefusals();
  const drawn = takeFirstReplies();
  languageChoice.subscribe(() => void showLanguage());
  skipHome();

  await nextTask();
  const router = createShellRouter();
  whenSettled(() => void loadFont(router).catch(() => undefined));
  // With the page's scripts at hand, the first render is the page itself.
  await Promise.allSettled([router.load(), showLanguage()]);
  const root = createRoot(document.getElementById("root") as HTMLElement, { onCaughtError: reportCaught });
  startTransition(() =>
    root.render(
      <StrictMode>
        <Shell router={router} onDrawn={drawn} />
      </StrictMode>,
    ),
  );
}

void start();
