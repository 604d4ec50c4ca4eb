import { Search } from "lucide-react";
import { useEffect, useEffectEvent, useRef, useState } from "react";
import { flushSync } from "react-dom";
import { useAction } from "../../hooks/action";
import { useT } from "../../i18n/language";
import { messages } from "../messages";
import type Palette from "./Palette";

const mac = /Mac|iP/.test(navigator.platform);

/** Opens the command palette, as Ctrl+K does. Its code is fetched then. */
export function PaletteButton() {
  const t = useT(messages);
  const [shown, setShown] = useState<{ Palette: typeof Palette }>();
  const typedAhead = useRef("");
  const loading = useRef(false);
  const load = useAction(async () => {
    const module = await import("./Palette").finally(() => (loading.current = false));
    flushSync(() => setShown({ Palette: module.default }));
  });
  function open() {
    [typedAhead.current, loading.current] = ["", true];
    load.mutate();
  }

  const onKeyDown = useEffectEvent((event: KeyboardEvent) => {
    const held = mac ? event.metaKey : event.ctrlKey;
    // The K key of a Cyrillic layout gives another letter.
    const isK = /^[a-z]$/i.test(event.key) ? event.key.toLowerCase() === "k" : event.code === "KeyK";
    if (held && isK && !event.altKey && !event.shiftKey) {
      event.preventDefault();
      if (shown) setShown(undefined);
      // Leaving the page would throw away what a dialog holds.
      else if (!document.querySelector("[role$=dialog]")) open();
    } else if (loading.current && !held && event.key.length === 1) {
      // Whoever types at once means the palette, and not the field that still has the focus.
      event.preventDefault();
      typedAhead.current += event.key;
    }
  });
  useEffect(() => {
    const listen = (event: KeyboardEvent) => onKeyDown(event);
    addEventListener("keydown", listen);
    return () => removeEventListener("keydown", listen);
  }, []);

  return (
    <>
      <button
        type="button"
        aria-haspopup="dialog"
        aria-keyshortcuts={mac ? "Meta+K" : "Control+K"}
        onClick={open}
        className="flex h-8 shrink-0 items-center gap-2.5 rounded-lg px-2 text-muted hover:bg-subtle hover:text-ink lg:mb-1 lg:h-8.5 lg:border lg:bg-surface lg:px-2.25"
      >
        <Search />
        <span className="grow text-left max-lg:sr-only">{t("goTo")}</span>
        <kbd aria-hidden className="font-sans text-xs max-lg:hidden">
          {mac ? "⌘K" : "Ctrl K"}
        </kbd>
      </button>
      {shown && <shown.Palette initial={() => typedAhead.current} onClose={() => setShown(undefined)} />}
    </>
  );
}
