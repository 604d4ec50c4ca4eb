import type { ReactNode } from "react";
import { brandStyle, type Brand } from "../kit/brand";
import { BrandMark } from "../kit/BrandMark";
import { cn } from "../kit/cn";
import type { Heading } from "./screens";

interface FlowCardProps extends Heading {
  brand: Brand;
  /** 1 when the card is the whole page. */
  level: 1 | 2;
  className?: string;
  children: ReactNode;
}

/** The frame of a flow, under the workspace's mark. */
export function FlowCard({ brand, title, text, level, className, children }: FlowCardProps) {
  const Title = `h${level}` as const;
  return (
    <section style={brandStyle(brand)} className={cn("rounded-2xl border bg-surface p-6 sm:p-8", className)}>
      <div className="mb-7 flex flex-col items-center text-center wrap-anywhere">
        <BrandMark brand={brand} large className="mb-4" />
        {/* The focus goes to the next step's field, so what the step asks is announced. */}
        <div aria-live="polite">
          <Title className="text-xl font-semibold tracking-tight text-balance">{title}</Title>
          <p className="mt-1.5 text-balance text-muted">{text}</p>
        </div>
      </div>
      {children}
    </section>
  );
}
