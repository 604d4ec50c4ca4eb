import { CircleAlert, CircleCheck, X } from "lucide-react";
import { useEffect, useRef, useState, type MouseEvent } from "react";
import { common } from "../i18n/common";
import { useT } from "../i18n/language";
import { createStore } from "../store";
import { Button, IconButton } from "./Button";
import { returnFocus } from "./openers";

interface Notice {
  id: number;
  text: string;
  failed: boolean;
  action?: { label: string; run: () => void };
}

const maxShown = 3;
const notices = createStore<Notice[]>([]);
let lastId = 0;

const show = (failed: boolean) => (text: string, action?: Notice["action"]) => {
  const others = notices.get().filter((notice) => notice.text !== text);
  notices.set([...others, { id: ++lastId, text, failed, action }].slice(-maxShown));
};
const dismiss = (id: number) => notices.set(notices.get().filter((notice) => notice.id !== id));

/** Tells of an outcome in passing, optionally with one action such as Undo. */
export const toast = { success: show(false), error: show(true) };

export function Toasts() {
  return (
    <div
      data-toasts
      aria-live="polite"
      className="pointer-events-none fixed inset-x-3 bottom-4 z-60 flex flex-col items-center gap-2"
    >
      {notices.useValue().map((notice) => (
        <Toast key={notice.id} {...notice} />
      ))}
    </div>
  );
}

function Toast({ id, text, failed, action }: Notice) {
  const t = useT(common);
  const [held, setHeld] = useState(false);
  useEffect(() => {
    if (held) return;
    const timer = setTimeout(() => dismiss(id), failed || action ? 10_000 : 4000);
    return () => clearTimeout(timer);
  }, [id, held, failed, action]);
  const cameFrom = useRef<HTMLElement[]>([]);
  function close({ detail: clicks }: MouseEvent) {
    dismiss(id);
    // After a click, that would scroll the page.
    if (clicks === 0) returnFocus(cameFrom.current);
  }
  return (
    <div
      role={failed ? "alert" : "status"}
      onPointerEnter={() => setHeld(true)}
      onPointerLeave={() => setHeld(false)}
      onFocus={({ currentTarget, relatedTarget }) => {
        setHeld(true);
        if (relatedTarget instanceof HTMLElement && !currentTarget.contains(relatedTarget))
          cameFrom.current = [relatedTarget];
      }}
      onBlur={() => setHeld(false)}
      className="pointer-events-auto flex max-w-md animate-rise items-center gap-2.5 rounded-xl border bg-raised py-1.5 pr-1.5 pl-3.5 shadow-pop"
    >
      {failed ? <CircleAlert className="text-danger" /> : <CircleCheck className="text-success" />}
      <p className="py-1 wrap-anywhere">{text}</p>
      {action && (
        <Button
          size="sm"
          onClick={(event) => {
            close(event);
            action.run();
          }}
        >
          {action.label}
        </Button>
      )}
      <IconButton label={t("close")} icon={X} onClick={close} />
    </div>
  );
}
