import type { Brand } from "./brand";
import { cn } from "./cn";
import { initials } from "./initials";

/** The logo, or else the name's first letter. The name itself is always written nearby. */
export function BrandMark({ brand, large, className }: { brand: Brand; large?: boolean; className?: string }) {
  if (brand.logo) {
    const size = large ? "h-11 max-w-48" : "h-7 max-w-20";
    return <img src={brand.logo} alt="" className={cn("shrink-0 rounded-md object-contain", size, className)} />;
  }
  return (
    <span
      aria-hidden
      className={cn(
        "grid shrink-0 place-items-center bg-brand font-semibold text-on-brand shadow-xs select-none",
        large ? "size-11 rounded-xl text-lg" : "size-7 rounded-lg",
        className,
      )}
    >
      {initials(brand.name, 1)}
    </span>
  );
}
