import { useQuery } from "@tanstack/react-query";
import { useT } from "../../i18n/language";
import { cn } from "../../kit/cn";
import { policyQuery } from "./data";
import { messages } from "./messages";

/** DB-IP's licence asks for this link wherever its data is shown. */
export function CreditLink({ className }: { className?: string }) {
  return (
    <a
      href="https://db-ip.com"
      target="_blank"
      rel="noreferrer"
      className={cn("text-xs text-muted underline", className)}
    >
      {useT(messages)("credit")}
    </a>
  );
}

export function Credit() {
  return useQuery(policyQuery).data?.credit && <CreditLink className="self-start" />;
}
