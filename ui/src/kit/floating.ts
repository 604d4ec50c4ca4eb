import type { DropdownMenu } from "radix-ui";
import { createContext } from "react";
import { onNeed } from "./onNeed";

const layers = () => import("./layers");

export const Modal = onNeed(async () => (await layers()).Modal);
export const MenuLayer = onNeed(async () => (await layers()).MenuLayer);
export const PopoverLayer = onNeed(async () => (await layers()).PopoverLayer);
export const TooltipLayer = onNeed(async () => (await layers()).TooltipLayer);

/** What an open menu's items are made of. */
export const MenuParts = createContext<typeof DropdownMenu | undefined>(undefined);
