import type { UseQueryResult } from "@tanstack/react-query";
import { useDeferredValue, type ReactNode } from "react";
import type { PagedListResult } from "../hooks/pagedList";
import { common } from "../i18n/common";
import { useErrorText } from "../i18n/explain";
import { useT } from "../i18n/language";
import { Button } from "./Button";
import { Alert, ErrorState, Loading } from "./States";

interface LoadedProps<T> {
  query: UseQueryResult<T>;
  loading?: ReactNode;
  children: (data: T) => ReactNode;
}

/** Draws a query's data, or its loading or error state. A failed refresh leaves the data, and any draft, in place. */
export function Loaded<T>({ query, loading = <Loading />, children }: LoadedProps<T>) {
  // The first drawing of the data is the largest, and is done in slices that let input through.
  const arrived = useDeferredValue(query.data !== undefined);
  if (query.data !== undefined) return arrived ? children(query.data) : loading;
  return query.error ? <ErrorState error={query.error} onRetry={query.refetch} /> : loading;
}

interface PagedListProps<T> {
  list: PagedListResult<T>;
  empty: ReactNode;
  loading?: ReactNode;
  children: (items: T[]) => ReactNode;
}

/** Draws what `usePagedList` has loaded, with its states and a button for the next page. */
export function PagedList<T>({ list: { items, query }, empty, loading = <Loading />, children }: PagedListProps<T>) {
  const [t, errorText] = [useT(common), useErrorText()];
  const arrived = useDeferredValue(query.data !== undefined);
  if (!query.data) return query.error ? <ErrorState error={query.error} onRetry={query.refetch} /> : loading;
  if (!arrived) return loading;
  if (items.length === 0) return query.isPlaceholderData ? loading : empty;
  return (
    <div aria-busy={query.isPlaceholderData} className="flex flex-col gap-4">
      {children(items)}
      {query.error && <Alert tone="danger">{errorText(query.error)}</Alert>}
      {query.hasNextPage && (
        <Button className="self-center" busy={query.isFetchingNextPage} onClick={() => void query.fetchNextPage()}>
          {t("loadMore")}
        </Button>
      )}
    </div>
  );
}
