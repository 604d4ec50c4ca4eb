import type { AnyRouter } from "@tanstack/react-router";
import { browserStorage } from "../storage";

/**
 * A browser's first page is drawn in a system font, and keeps it, so that no text moves while it is read. Inter comes
 * with the next one. index.html reads the key, to start later visits in it.
 */
export async function loadFont(router: AnyRouter) {
  await document.fonts.load('1em "Inter Variable"', document.body.textContent);
  const stop = router.subscribe("onBeforeNavigate", ({ pathChanged }) => {
    if (!pathChanged) return;
    document.documentElement.dataset.font = "loaded";
    stop();
  });
  browserStorage.set("oselia.font", "loaded");
}
