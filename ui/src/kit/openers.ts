/** Where each open dialog would return the focus, the best place first. */
export const openersOf = new WeakMap<Element, HTMLElement[]>();

let beforeMain: HTMLElement | null = null;

/** For when a link was followed. The link is remembered, since it may only have opened a dialog. */
export function focusMain(main: HTMLElement) {
  if (document.activeElement === main) return;
  beforeMain = document.activeElement as HTMLElement | null;
  main.focus({ preventScroll: true });
  main.addEventListener("blur", () => (beforeMain = null), { once: true });
}

/** A dialog may replace the one that has the focus, so it inherits that one's openers. */
export function findOpeners() {
  const focused = document.activeElement as HTMLElement | null;
  // A menu's item is gone by the time its dialog closes, so its menu's button stands in.
  const menuButton = document.getElementById(focused?.closest("[role=menu]")?.getAttribute("aria-labelledby") ?? "");
  const opener = menuButton ?? beforeMain ?? focused;
  if (!opener) return [];
  const dialog = opener.closest("[role=dialog], [role=alertdialog]");
  return [opener, ...((dialog && openersOf.get(dialog)) ?? [])];
}

const redrawWaitMs = 5000;

export function returnFocus(openers: HTMLElement[]) {
  // A link may have been drawn anew meanwhile, like a card that changed column.
  const href = openers.at(-1)?.getAttribute("href");
  const twin = () => [...document.links].find((link) => link.getAttribute("href") === href);
  const target = openers.find((opener) => opener.isConnected && opener !== document.body) ?? twin();
  const main = document.querySelector("main");
  if (target) target.focus();
  else main?.focus({ preventScroll: true });
  if (!href) return;
  // Or it is yet to be, when what the dialog saved reaches the page.
  const redrawn = new MutationObserver(() => {
    const lost = document.activeElement === document.body || document.activeElement === main;
    if (lost && !target?.isConnected) twin()?.focus({ preventScroll: true });
  });
  redrawn.observe(document.body, { childList: true, subtree: true });
  setTimeout(() => redrawn.disconnect(), redrawWaitMs);
}
