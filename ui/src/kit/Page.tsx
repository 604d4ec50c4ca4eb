import { Link } from "@tanstack/react-router";
import { ChevronLeft } from "lucide-react";
import { useEffect, type ComponentProps, type ReactNode } from "react";
import { useTenant } from "../hooks/session";
import { cn } from "./cn";

const widths = { narrow: "max-w-3xl", normal: "max-w-6xl", full: "" };

interface PageProps extends ComponentProps<"div"> {
  width?: keyof typeof widths;
  /** Makes the page exactly as tall as the window, for content that scrolls inside it. */
  fill?: boolean;
}

/** The margins of a page, and the gaps between its parts. */
export function Page({ width = "normal", fill, className, ...rest }: PageProps) {
  return (
    <div
      {...rest}
      className={cn(
        "mx-auto flex w-full flex-col gap-5 px-4 py-6 sm:px-8 lg:py-8",
        widths[width],
        fill && "h-[calc(100dvh-var(--top-bar))] min-h-120",
        className,
      )}
    />
  );
}

/** Names the browser's tab. */
export function useTitle(title: string) {
  const { name } = useTenant().brand;
  useEffect(() => {
    document.title = `${title} · ${name}`;
  }, [title, name]);
}

export function BackLink({ to, children }: { to: string; children: ReactNode }) {
  return (
    <Link to={to} activeOptions={{ exact: true }} className="inline-flex items-center gap-1 hover:text-ink">
      <ChevronLeft />
      {children}
    </Link>
  );
}

interface PageHeaderProps {
  /** Also the title of the browser's tab. */
  title: string;
  description?: ReactNode;
  /** A link to the page above this one. */
  back?: ReactNode;
  /** Shown beside the title. */
  badge?: ReactNode;
  /** The page's main buttons. */
  children?: ReactNode;
}

export function PageHeader({ title, description, back, badge, children }: PageHeaderProps) {
  useTitle(title);
  return (
    <header className="flex flex-wrap items-end justify-between gap-x-6 gap-y-3">
      <div className="min-w-0 grow basis-64 wrap-anywhere">
        {back && <div className="mb-1.5 text-muted">{back}</div>}
        <div className="flex flex-wrap items-center gap-x-2.5">
          <h1 className="text-xl leading-8 font-semibold tracking-tight">{title}</h1>
          {badge}
        </div>
        {description && <div className="mt-0.5 text-muted">{description}</div>}
      </div>
      {children && <div className="flex flex-wrap items-center gap-2">{children}</div>}
    </header>
  );
}

interface CardProps {
  title?: string;
  description?: string;
  className?: string;
  children?: ReactNode;
}

export function Card({ title, description, className, children }: CardProps) {
  return (
    <section className={cn("min-w-0 rounded-xl border bg-surface p-5 shadow-xs", className)}>
      {title && (
        <div className="mb-4">
          <h2 className="text-[15px] font-semibold wrap-anywhere">{title}</h2>
          {description && <p className="mt-0.5 text-muted">{description}</p>}
        </div>
      )}
      {children}
    </section>
  );
}
