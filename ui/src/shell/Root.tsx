import { useQuery } from "@tanstack/react-query";
import { Outlet } from "@tanstack/react-router";
import { useLayoutEffect } from "react";
import { hasCode } from "../api/error";
import { tenantQuery } from "../hooks/session";
import { useLanguage } from "../i18n/language";
import { brandStyle } from "../kit/brand";
import { Toasts } from "../kit/Toast";
import { themeChoice } from "./theme";
import { Unavailable } from "./Unavailable";

const icon = document.querySelector("link[rel=icon]");
const ownIcon = icon?.getAttribute("href") ?? "";

/** Draws no page until the workspace is known to be served. */
export function Root() {
  const [language, theme] = [useLanguage(), themeChoice.useValue()];
  useLayoutEffect(() => {
    document.documentElement.lang = language;
    document.documentElement.dataset.theme = theme;
  }, [language, theme]);

  const tenant = useQuery(tenantQuery);
  const brand = tenant.data?.brand;
  useLayoutEffect(() => {
    if (!brand) return;
    for (const [name, value] of Object.entries(brandStyle(brand)))
      document.documentElement.style.setProperty(name, value);
    icon?.setAttribute("href", brand.logo ?? ownIcon);
  }, [brand]);

  // A passing failure leaves a page that is already open, and its drafts, in place.
  const served = tenant.data && !hasCode(tenant.error, "tenant_blocked", "tenant_not_found");
  return (
    <>
      {served ? <Outlet /> : <Unavailable query={tenant} />}
      <Toasts />
    </>
  );
}
