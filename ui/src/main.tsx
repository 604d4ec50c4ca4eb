import { QueryClientProvider } from "@tanstack/react-query";
import { RouterProvider } from "@tanstack/react-router";
import { setNonce } from "get-nonce";
import { startTransition, StrictMode, useEffect } from "react";
import { createRoot } from "react-dom/client";
import { queryClient } from "./api/queryClient";
import { AppMessages } from "./i18n/explain";
import { FixedLanguage, languageChoice } from "./i18n/language";
import { showLanguage, shownLanguage } from "./i18n/later";
import { whenSettled } from "./kit/onNeed";
import { apps } from "./shell/apps";
import { takeFirstReplies } from "./shell/arrival";
import { loadFont } from "./shell/font";
import { watchRefusals } from "./shell/refusals";
import { reportCaught } from "./shell/reportErrors";
import { router } from "./shell/router";
import "./styles.css";

// Radix adds a style tag to stop the page from scrolling under a dialog.
setNonce(document.querySelector<HTMLElement>("meta[property=csp-nonce]")?.nonce ?? "");
watchRefusals();
const drawn = takeFirstReplies();
languageChoice.subscribe(() => void showLanguage());
whenSettled(() => void loadFont().catch(() => undefined));

const appMessages = Object.fromEntries(apps.map((app) => [app.name, app.messages]));

function Shell() {
  useEffect(() => drawn(), []);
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

// With the page's scripts at hand, the first render is the page itself. As a transition, it lets input through.
void Promise.allSettled([router.load(), showLanguage()]).then(() => {
  const root = createRoot(document.getElementById("root") as HTMLElement, { onCaughtError: reportCaught });
  startTransition(() =>
    root.render(
      <StrictMode>
        <Shell />
      </StrictMode>,
    ),
  );
});
