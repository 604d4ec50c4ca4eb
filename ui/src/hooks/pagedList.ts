import { keepPreviousData, useInfiniteQuery, type QueryKey } from "@tanstack/react-query";
import { useMemo } from "react";
import { unwrap } from "../api/client";

type FetchPage<T> = (cursor: string) => Promise<{ data?: { items: T[]; next_cursor?: string } }>;

/**
 * Follows a list route's cursors; `PagedList` draws the result. When the key changes, the old
 * items stay until the new ones arrive.
 */
export function usePagedList<T>(
  queryKey: QueryKey,
  fetchPage: FetchPage<T>,
  options: { enabled?: boolean; refetchInterval?: number } = {},
) {
  const query = useInfiniteQuery({
    queryKey,
    queryFn: ({ pageParam }) => unwrap(fetchPage(pageParam)),
    initialPageParam: "",
    getNextPageParam: (page) => page.next_cursor,
    placeholderData: keepPreviousData,
    ...options,
  });
  const items = useMemo(() => query.data?.pages.flatMap((page) => page.items) ?? [], [query.data]);
  return { items, query };
}

export type PagedListResult<T> = ReturnType<typeof usePagedList<T>>;
