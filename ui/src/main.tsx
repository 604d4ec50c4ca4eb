import { QueryClientProvider } from "@tanstack/react-query";
import { RouterProvider } from "@tanstack/react-router";
import { setNonce } from "get-nonce";
import { Tooltip } from "radix-ui";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { queryClient } from "./api/queryClient";
import { AppMessages } from "./i18n/explain";
import { apps } from "./shell/apps";
import { watchRefusals } from "./shell/refusals";
import { reportCaught } from "./shell/reportErrors";
import { router } from "./shell/router";
import "./styles.css";

// Radix adds a style tag to stop the page from scrolling under a dialog.
setNonce(document.querySelector<HTMLElement>("meta[property=csp-nonce]")?.nonce ?? "");
watchRefusals();

createRoot(document.getElementById("root") as HTMLElement, { onCaughtError: reportCaught }).render(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <AppMessages value={Object.fromEntries(apps.map((app) => [app.name, app.messages]))}>
        <Tooltip.Provider delayDuration={500}>
          <RouterProvider router={router} />
        </Tooltip.Provider>
      </AppMessages>
    </QueryClientProvider>
  </StrictMode>,
);
