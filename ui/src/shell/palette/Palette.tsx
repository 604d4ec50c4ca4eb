import { useNavigate } from "@tanstack/react-router";
import { ArrowRight, Search, X } from "lucide-react";
import { Dialog } from "radix-ui";
import { useEffect, useId, useRef, useState, type KeyboardEvent } from "react";
import type { Command } from "../../app";
import { useAction } from "../../hooks/action";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { IconButton } from "../../kit/Button";
import { findOpeners, returnFocus } from "../../kit/openers";
import { useGroups } from "./groups";
import { messages } from "./messages";

/** A combobox: the focus stays in the field, and the arrows move through the list. */
export default function Palette({ initial, onClose }: { initial: () => string; onClose: () => void }) {
  const [t, tCommon, id, navigate] = [useT(messages), useT(common), useId(), useNavigate()];
  const [openers] = useState(findOpeners);
  const leaving = useRef(false);
  const [typed, setTyped] = useState(initial);
  const [position, setPosition] = useState(0);
  const { groups, pending, failed } = useGroups(typed.trim());
  const commands = groups.flatMap((group) => group.commands);
  const active = Math.min(position, commands.length - 1);

  useEffect(() => {
    document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: "nearest" });
  }, [id, active, typed]);

  const choose = useAction(async (command: Command) => {
    onClose();
    const open = (href: string) => {
      leaving.current = true;
      return navigate({ href });
    };
    await ("to" in command ? open(command.to) : command.run(open));
  }).mutate;

  function onKeyDown(event: KeyboardEvent) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const command = commands[active];
    if (event.nativeEvent.isComposing || !command || (!step && event.key !== "Enter")) return;
    event.preventDefault();
    if (step) setPosition((active + step + commands.length) % commands.length);
    else choose(command);
  }

  function status() {
    if (pending) return tCommon("loading");
    if (failed) return t("partly");
    return commands.length > 0 ? t("found", { count: commands.length }) : tCommon("noMatches");
  }

  return (
    <Dialog.Root open onOpenChange={onClose}>
      <Dialog.Portal>
        <Dialog.Overlay className="fixed inset-0 z-50 flex animate-fade items-start justify-center bg-black/40 p-3 sm:py-[12vh] dark:bg-black/60">
          <Dialog.Content
            aria-describedby={undefined}
            className="flex max-h-[min(100%,32rem)] w-full max-w-xl animate-rise flex-col overflow-hidden rounded-2xl border bg-surface shadow-pop"
            onOpenAutoFocus={(event) => {
              // Radix would select what was typed ahead, and the next letter would replace it.
              event.preventDefault();
              (event.target as HTMLElement).querySelector("input")?.focus();
            }}
            onCloseAutoFocus={(event) => {
              event.preventDefault();
              // What had the focus may go with the page that is being left.
              if (document.activeElement === document.body) returnFocus(leaving.current ? [] : openers);
            }}
          >
            <Dialog.Title className="sr-only">{t("title")}</Dialog.Title>
            <div className="flex shrink-0 items-center gap-2.5 border-b pr-2.5 pl-4.5">
              <Search className="text-muted" />
              <input
                role="combobox"
                aria-expanded={commands.length > 0}
                aria-controls={id}
                aria-autocomplete="list"
                aria-activedescendant={active < 0 ? undefined : `${id}-${active}`}
                aria-label={t("title")}
                placeholder={t("placeholder")}
                autoCapitalize="none"
                autoComplete="off"
                spellCheck={false}
                maxLength={200}
                value={typed}
                onChange={(event) => {
                  setTyped(event.target.value);
                  setPosition(0);
                }}
                onKeyDown={onKeyDown}
                className="h-12 min-w-0 grow outline-none placeholder:text-muted pointer-coarse:text-base"
              />
              <IconButton label={tCommon("close")} icon={X} onClick={onClose} />
            </div>
            <div
              id={id}
              role="listbox"
              aria-label={t("results")}
              className="scroll-py-9 overflow-y-auto p-2 empty:hidden"
            >
              {groups.map((group, index) => (
                <div key={index} role="group" aria-label={group.title}>
                  <div aria-hidden className="px-2.5 pt-2 pb-1 text-xs font-medium text-muted">
                    {group.title}
                  </div>
                  {group.commands.map((command) => {
                    const [at, Icon] = [commands.indexOf(command), command.icon ?? ArrowRight];
                    return (
                      <button
                        key={at}
                        id={`${id}-${at}`}
                        type="button"
                        role="option"
                        tabIndex={-1}
                        aria-selected={at === active}
                        onClick={() => choose(command)}
                        onPointerMove={() => setPosition(at)}
                        className="flex h-10 w-full items-center gap-2.5 rounded-lg px-2.5 text-left aria-selected:bg-brand-soft aria-selected:text-brand-ink"
                      >
                        <Icon className="opacity-70" />
                        <span className="truncate font-medium">{command.label}</span>{" "}
                        <span className="min-w-0 flex-1 truncate text-right text-[13px] text-muted">
                          {command.detail}
                        </span>
                      </button>
                    );
                  })}
                </div>
              ))}
            </div>
            <div className="-mt-px flex shrink-0 justify-between gap-4 border-t px-4.5 py-2.5 text-xs text-muted">
              <p role="status">{status()}</p>
              <p className="max-sm:hidden">{t("keys")}</p>
            </div>
          </Dialog.Content>
        </Dialog.Overlay>
      </Dialog.Portal>
    </Dialog.Root>
  );
}
