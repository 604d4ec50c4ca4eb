import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useEffect, useId, useLayoutEffect, useRef, useState, type ComponentProps, type KeyboardEvent } from "react";
import { api, unwrap } from "../api/client";
import { usePeople, type Person } from "../hooks/people";
import { common } from "../i18n/common";
import { useT } from "../i18n/language";
import { Avatar } from "./Avatar";
import { cn } from "./cn";
import { Textarea } from "./Input";
import { distinctNames, mentionsIn, withIds, withNames } from "./mentions";

interface MentionInputProps extends Omit<ComponentProps<"textarea">, "value" | "onChange"> {
  /** The text as it is stored, with `<@id>` where the reader sees a name. */
  value: string;
  onChange: (value: string) => void;
  /** Finds whom to suggest. The default is every colleague. */
  suggest?: { key: readonly unknown[]; find: (q: string) => Promise<Person[]> };
  /** Opens the suggestions above the text, not below it. */
  above?: boolean;
}

const colleagues = {
  key: ["people", "suggest"],
  find: async (q: string) => (await unwrap(api.GET("/people", { params: { query: { q, limit: 8 } } }))).items,
};

/** A `Textarea` that suggests people after an `@`. */
export function MentionInput({ value, onChange, suggest = colleagues, above, ...rest }: MentionInputProps) {
  const [t, id, person] = [useT(common), useId(), usePeople(mentionsIn(value))];
  const [picked, setPicked] = useState<Person[]>([]);
  /** What has been typed since an `@`, and where that ends. */
  const [asking, setAsking] = useState<{ q: string; end: number }>();
  const [active, setActive] = useState(0);
  const box = useRef<HTMLDivElement>(null);
  const caret = useRef<number>(undefined);

  const mentioned = mentionsIn(value).map(person);
  const names = distinctNames([...picked, ...mentioned]);
  const shown = withNames(value, (id) => names.get(id) ?? "");
  const found = useQuery({
    queryKey: [...suggest.key, asking?.q],
    queryFn: () => suggest.find(asking?.q ?? ""),
    enabled: asking !== undefined,
    placeholderData: keepPreviousData,
    staleTime: 10_000,
  });
  const options = (asking && value && found.data?.filter((one) => one.active)) || [];

  useLayoutEffect(() => {
    if (caret.current !== undefined)
      box.current?.querySelector("textarea")?.setSelectionRange(caret.current, caret.current);
    caret.current = undefined;
  });

  // On the window, so that Escape does not also close a dialog around it.
  const suggesting = options.length > 0;
  useEffect(() => {
    if (!suggesting) return;
    const close = (event: globalThis.KeyboardEvent) => {
      if (event.key !== "Escape") return;
      event.stopImmediatePropagation();
      setAsking(undefined);
    };
    addEventListener("keydown", close, true);
    return () => removeEventListener("keydown", close, true);
  }, [suggesting]);

  function choose(one: Person) {
    if (!asking) return;
    const all = distinctNames([...picked, ...mentioned, one]);
    const before = `${shown.slice(0, asking.end - asking.q.length)}${all.get(one.id) ?? ""} `;
    caret.current = before.length;
    setPicked([...picked, ...mentioned.filter(({ id, name }) => name && !picked.some((old) => old.id === id)), one]);
    setAsking(undefined);
    onChange(withIds(before + shown.slice(asking.end).replace(/^ /, ""), all));
  }

  function onKeyDown(event: KeyboardEvent<HTMLTextAreaElement>) {
    const option = options[active] ?? options[0];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!option || event.nativeEvent.isComposing || (!step && !["Enter", "Tab"].includes(event.key)))
      return rest.onKeyDown?.(event);
    event.preventDefault();
    event.stopPropagation();
    if (step) setActive((active + step + options.length) % options.length);
    else if (!found.isPlaceholderData) choose(option);
  }

  return (
    <div ref={box} className="relative flex min-w-0 grow">
      <Textarea
        {...rest}
        value={shown}
        aria-autocomplete="list"
        aria-controls={options.length > 0 ? id : undefined}
        aria-activedescendant={options[active] && `${id}-${active}`}
        onChange={({ target: { value: typed, selectionStart: end } }) => {
          const q = /(?:^|[\s(])@([^\s@]{0,40})$/.exec(typed.slice(Math.max(0, end - 42), end))?.[1];
          setAsking(q === undefined ? undefined : { q, end });
          setActive(0);
          onChange(withIds(typed, names));
        }}
        onKeyDown={onKeyDown}
        onBlur={(event) => {
          setAsking(undefined);
          rest.onBlur?.(event);
        }}
      />
      {options.length > 0 && (
        <div
          id={id}
          role="listbox"
          aria-label={t("people")}
          className={cn(
            "absolute left-0 z-30 w-72 max-w-full rounded-xl border bg-raised p-1 shadow-pop",
            above ? "bottom-full mb-2" : "top-full mt-1",
          )}
        >
          {options.map((option, index) => (
            <button
              key={option.id}
              id={`${id}-${index}`}
              type="button"
              role="option"
              tabIndex={-1}
              aria-selected={index === active}
              // The text keeps the focus, and a phone its keyboard.
              onMouseDown={(event) => event.preventDefault()}
              onClick={() => choose(option)}
              onPointerMove={() => setActive(index)}
              className="flex h-9 w-full items-center gap-2 rounded-lg px-2 text-left aria-selected:bg-subtle"
            >
              <Avatar person={option} size="sm" />
              <span className="truncate">{option.name}</span>
            </button>
          ))}
        </div>
      )}
    </div>
  );
}
