import type { UseQueryResult } from "@tanstack/react-query";
import { Ban, LoaderCircle, Lock, MapPinOff, RefreshCw, TriangleAlert, WifiOff } from "lucide-react";
import { useEffect, useState } from "react";
import { ApiError } from "../api/error";
import { common } from "../i18n/common";
import { useErrorText } from "../i18n/explain";
import { useT } from "../i18n/language";
import { Button } from "../kit/Button";
import { EmptyState, Loading } from "../kit/States";
import { messages } from "./messages";
import { Standalone } from "./Standalone";

const retryEvery = 5000;

const screens = [
  { code: "tenant_not_found", icon: MapPinOff, passes: false },
  { code: "tenant_blocked", icon: Ban, passes: false },
  { code: "tenant_migrating", icon: RefreshCw, passes: true },
  { code: "tenant_restoring", icon: RefreshCw, passes: true },
  { code: "tenant_locked", icon: Lock, passes: true },
  { code: "offline", icon: WifiOff, passes: true },
] as const;

/** The whole screen while a query that every page needs is loading, or has failed. */
export function Unavailable({ query }: { query: UseQueryResult }) {
  const [t, tCommon, errorText] = [useT(messages), useT(common), useErrorText()];
  // A query forgets its error while it tries again.
  const [error, setError] = useState(query.error);
  if (query.error && query.error !== error) setError(query.error);

  const screen = screens.find(({ code }) => error instanceof ApiError && error.code === code);
  const title = error && t(screen ? `${screen.code}.title` : "crashed.title");
  const { refetch } = query;
  useEffect(() => {
    if (!title) return;
    document.title = title;
    if (screen?.passes === false) return;
    const timer = setInterval(() => void refetch({ cancelRefetch: false }), retryEvery);
    return () => clearInterval(timer);
  }, [title, screen, refetch]);

  if (!title) {
    return (
      <Loading className="h-dvh items-center justify-center text-muted">
        <LoaderCircle className="size-5 animate-spin" />
      </Loading>
    );
  }
  return (
    <Standalone>
      <EmptyState
        level={1}
        icon={screen?.icon ?? TriangleAlert}
        title={title}
        description={screen ? t(`${screen.code}.text`) : errorText(error)}
        className="px-0"
      >
        <Button busy={query.isFetching} onClick={() => void refetch()}>
          {tCommon("retry")}
        </Button>
      </EmptyState>
    </Standalone>
  );
}
