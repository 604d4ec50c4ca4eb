import { useState } from "react";
import { cn } from "./cn";
import { initials } from "./initials";

const sizes = { sm: "size-6 text-[10px]", md: "size-8 text-xs", lg: "size-12 text-base", xl: "size-16 text-xl" };

const hueOf = (key: string) => Array.from(key).reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) % 359, 0);

/** The colour of a user's name: their avatar's hue, at a lightness that is readable on every background. */
export const nameColor = (id: string) => `light-dark(oklch(0.44 0.1 ${hueOf(id)}), oklch(0.82 0.09 ${hueOf(id)}))`;

interface AvatarProps {
  /** The id chooses the colour, so that it outlasts a change of name. */
  person: { id?: string; name: string; avatar?: string };
  size?: keyof typeof sizes;
  /** Set it when the name is not written beside the avatar. */
  labelled?: boolean;
  className?: string;
}

export function Avatar({ person: { id, name, avatar: picture }, size = "md", labelled, className }: AvatarProps) {
  const [broken, setBroken] = useState<string>();
  const hue = hueOf(id ?? name);
  return (
    <span
      {...(labelled && name ? { role: "img", "aria-label": name, title: name } : { "aria-hidden": true })}
      className={cn("grid shrink-0 place-items-center rounded-full font-semibold select-none", sizes[size], className)}
      style={{
        background: `light-dark(oklch(0.93 0.045 ${hue}), oklch(0.34 0.06 ${hue}))`,
        color: `light-dark(oklch(0.4 0.09 ${hue}), oklch(0.9 0.05 ${hue}))`,
      }}
    >
      {picture && picture !== broken ? (
        <img src={picture} alt="" className="size-full rounded-full object-cover" onError={() => setBroken(picture)} />
      ) : (
        initials(name)
      )}
    </span>
  );
}
