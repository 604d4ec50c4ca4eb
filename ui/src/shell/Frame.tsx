import { useLocation } from "@tanstack/react-router";
import { Menu as MenuIcon } from "lucide-react";
import { useEffect, useRef, useState, type ReactNode } from "react";
import { useTenant } from "../hooks/session";
import { useT } from "../i18n/language";
import { BrandMark } from "../kit/BrandMark";
import { Button, IconButton } from "../kit/Button";
import { Sheet } from "../kit/Dialog";
import { focusMain } from "../kit/openers";
import { PlanWatch } from "../pages/billing/PlanWatch";
import { AccountMenu } from "./AccountMenu";
import { Bell } from "./Bell";
import { ConnectionBanner } from "./ConnectionBanner";
import { messages } from "./messages";
import { Navigation } from "./Navigation";
import { PaletteButton } from "./palette/PaletteButton";
import { SupportBanner } from "./SupportBanner";

/** A sidebar beside the page or, on a narrow screen, a bar above it. */
export function Frame({ children }: { children: ReactNode }) {
  const [t, { brand }] = [useT(messages), useTenant()];
  const [menuOpen, setMenuOpen] = useState(false);
  const main = useRef<HTMLElement>(null);

  // A followed link that was part of the old page would leave the focus nowhere.
  const path = useLocation({ select: (location) => location.pathname });
  const lastPath = useRef(path);
  useEffect(() => {
    if (path !== lastPath.current && main.current?.contains(document.activeElement)) focusMain(main.current);
    lastPath.current = path;
  }, [path]);

  return (
    <div className="flex min-h-dvh max-lg:flex-col">
      <header className="sticky top-0 z-30 flex shrink-0 gap-2 bg-canvas max-lg:h-(--top-bar) max-lg:items-center max-lg:border-b max-lg:px-2.5 lg:h-dvh lg:w-60 lg:flex-col lg:p-3">
        <Button variant="primary" className="absolute -top-20 left-3 focus:top-2" onClick={() => main.current?.focus()}>
          {t("skip")}
        </Button>
        <IconButton
          size="md"
          label={t("menu")}
          icon={MenuIcon}
          className="lg:hidden"
          onClick={() => setMenuOpen(true)}
        />
        <div className="flex min-w-0 items-center gap-2.5 max-lg:grow lg:h-11 lg:shrink-0 lg:px-1.5">
          <BrandMark brand={brand} />
          <span className="grow truncate font-semibold">{brand.name}</span>
          <Bell />
        </div>
        <PaletteButton />
        <Navigation className="-mx-3 -mt-1 grow overflow-y-auto border-b px-3 py-1 max-lg:hidden" />
        <AccountMenu />
      </header>
      <main
        ref={main}
        tabIndex={-1}
        className="min-w-0 grow bg-surface outline-none has-data-fill:flex has-data-fill:flex-col lg:border-l"
      >
        <SupportBanner />
        <ConnectionBanner />
        <PlanWatch />
        {children}
      </main>
      {menuOpen && (
        <Sheet side="left" title={brand.name} className="max-w-72 bg-canvas" onClose={() => setMenuOpen(false)}>
          <Navigation className="-m-2 h-full" onNavigate={() => setMenuOpen(false)} />
        </Sheet>
      )}
    </div>
  );
}
