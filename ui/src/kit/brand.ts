import type { Schemas } from "../api/client";

export type Brand = Schemas["SettingsBrand"];

const variables = {
  brand: "--color-brand",
  hover: "--color-brand-hover",
  on_brand: "--color-on-brand",
  ink: "--color-brand-ink",
  soft: "--color-brand-soft",
} as const;

/** The variables of theme.css that a brand overrides. They are empty for Oselia's own colours. */
export function brandStyle({ palette }: Brand): Record<string, string> {
  return Object.fromEntries(
    (Object.keys(variables) as (keyof typeof variables)[]).map((shade) => [
      variables[shade],
      palette ? `light-dark(${palette.light[shade]}, ${palette.dark[shade]})` : "",
    ]),
  );
}
