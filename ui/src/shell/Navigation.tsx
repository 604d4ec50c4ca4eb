import { Link, useLocation } from "@tanstack/react-router";
import { useEffect, useRef, type FunctionComponent } from "react";
import { useT } from "../i18n/language";
import { cn } from "../kit/cn";
import { useSettled, whenSettled } from "../kit/onNeed";
import { messages } from "./messages";
import { useSections } from "./sections";

export function Navigation({ className, onNavigate }: { className?: string; onNavigate?: () => void }) {
  const [t, sections] = [useT(messages), useSections()];
  const path = useLocation({ select: (location) => location.pathname });
  const [current] = sections
    .flatMap(({ entries }) => entries)
    .filter(({ to }) => `${path}/`.startsWith(`${to}/`))
    .sort((a, b) => b.to.length - a.to.length);
  const list = useRef<HTMLElement>(null);
  useEffect(() => whenSettled(() => showCurrent(list.current)), [current?.to]);
  return (
    <nav ref={list} aria-label={t("navigation")} className={cn("flex flex-col gap-5", className)}>
      {sections.map(({ title, entries }, index) => (
        <div key={index} className="last:mt-auto">
          {title && <p className="px-2.5 pb-1.5 text-xs font-medium text-muted">{title}</p>}
          <ul aria-label={title} className="flex flex-col gap-0.5">
            {entries.map((entry) => (
              <li key={entry.to}>
                <Link
                  to={entry.to}
                  activeOptions={{ exact: true, includeSearch: false }}
                  aria-current={entry === current ? "page" : undefined}
                  onClick={onNavigate}
                  className="flex h-8.5 items-center gap-2.5 rounded-lg px-2.5 font-medium text-muted hover:bg-subtle hover:text-ink aria-[current]:bg-brand-soft aria-[current]:text-brand-ink max-lg:h-10"
                >
                  <entry.icon />
                  <span className="grow truncate">{entry.label}</span>
                  {entry.badge && <Later what={entry.badge} />}
                </Link>
              </li>
            ))}
          </ul>
        </div>
      ))}
    </nav>
  );
}

/** Not by scrollIntoView, which would also move the place where the next Tab starts. */
function showCurrent(list: HTMLElement | null) {
  const link = list?.querySelector("[aria-current]")?.getBoundingClientRect();
  if (!list || !link) return;
  const { top, bottom, height } = list.getBoundingClientRect();
  if (link.top < top || link.bottom > bottom) list.scrollTop += link.top - top - height / 2;
}

/** A badge's calls wait for those of the first page. */
function Later({ what: Badge }: { what: FunctionComponent }) {
  return useSettled() && <Badge />;
}
