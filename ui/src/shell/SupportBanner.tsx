import { LifeBuoy } from "lucide-react";
import { useMe } from "../hooks/session";
import { useT } from "../i18n/language";
import { messages } from "./messages";

export function SupportBanner() {
  const [t, { support, name }] = [useT(messages), useMe()];
  if (!support) return null;
  return (
    <p role="status" className="flex items-center justify-center gap-2 bg-warning-soft px-4 py-2 text-warning">
      <LifeBuoy />
      {t("supportBanner", { name })}
    </p>
  );
}
