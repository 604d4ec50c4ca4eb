import { useEffect, useEffectEvent, useLayoutEffect, useRef, useState } from "react";
import type { Feed, FeedState } from "../feed";

/** How near the end still counts as at it, and how near an edge the next page is fetched, in pixels. */
const [slack, reach] = [24, 600];

/**
 * Keeps a list at its end while the reader is there, and otherwise keeps what they are reading
 * in place, whatever is added or taken above it. Not every browser does the second by itself.
 */
export function useScrolling(feed: Feed, state: FeedState) {
  const scroller = useRef<HTMLDivElement>(null);
  const place = useRef({ atEnd: true, top: 0, edition: 0, anchor: undefined as HTMLElement | undefined, offset: 0 });
  const [atEnd, setAtEnd] = useState(true);

  function note(box: HTMLElement) {
    const now = place.current;
    const near = box.scrollHeight - box.clientHeight - box.scrollTop < slack;
    // Content that grows leaves the end behind too. Only going up is the reader's doing.
    now.atEnd = !feed.state.hasNewer && (near || (now.atEnd && box.scrollTop >= now.top));
    now.top = box.scrollTop;
    // Never the first row, which may lose its heading when older ones come.
    now.anchor = [...box.querySelectorAll<HTMLElement>("[data-seq]")].find(
      (row, index) => index > 0 && row.offsetTop >= now.top,
    );
    now.offset = now.anchor?.offsetTop ?? 0;
    feed.follow(now.atEnd);
    setAtEnd(now.atEnd);
  }

  function restore(box: HTMLElement) {
    const now = place.current;
    // It is hidden behind a thread, and so is not being read.
    if (box.clientHeight === 0) {
      now.top = 0;
      return setAtEnd(false);
    }
    if (now.edition !== feed.state.edition) {
      const { edition, around } = feed.state;
      const target =
        around !== undefined &&
        [...box.querySelectorAll<HTMLElement>("[data-seq]")].find((row) => Number(row.dataset.seq) >= around);
      Object.assign(now, { edition, atEnd: !target, top: 0, anchor: undefined });
      if (target) box.scrollTop = target.offsetTop - box.clientHeight / 4;
    }
    // The reader may have gone up in this very frame, before any scroll event.
    if (now.atEnd && box.scrollTop < now.top - slack && box.scrollHeight - box.clientHeight - box.scrollTop >= slack)
      now.atEnd = false;
    if (now.atEnd) box.scrollTop = box.scrollHeight;
    else if (now.anchor?.isConnected && now.anchor.offsetTop !== now.offset)
      box.scrollTop += now.anchor.offsetTop - now.offset;
    now.top = box.scrollTop;
    note(box);
  }

  function fetchNear(box: HTMLElement) {
    if (box.clientHeight === 0 || feed.state.error) return;
    if (feed.state.hasOlder && box.scrollTop < reach) void feed.older();
    else if (feed.state.hasNewer && box.scrollHeight - box.clientHeight - box.scrollTop < reach) void feed.newer();
  }

  const settle = useEffectEvent(() => {
    // The feed may have its first messages before they are drawn.
    if (!scroller.current || state.edition === 0) return;
    restore(scroller.current);
    fetchNear(scroller.current);
  });
  useLayoutEffect(() => {
    if (place.current.edition > 0) return settle();
    // The first layout is the longest, so it is left to the frame and not added to the render's task.
    const frame = requestAnimationFrame(() => settle());
    return () => cancelAnimationFrame(frame);
  }, [state]);
  useEffect(() => {
    const observer = new ResizeObserver(() => settle());
    for (const element of [scroller.current, scroller.current?.firstElementChild])
      if (element) observer.observe(element);
    return () => observer.disconnect();
  }, []);

  function onScroll() {
    const [box, now] = [scroller.current, place.current];
    if (!box?.clientHeight) return;
    // A change of size since the last frame has not been made up for yet.
    if (!now.atEnd && now.anchor?.isConnected && now.anchor.offsetTop !== now.offset)
      box.scrollTop += now.anchor.offsetTop - now.offset;
    note(box);
    fetchNear(box);
  }

  function toEnd() {
    if (feed.state.hasNewer) return void feed.open();
    Object.assign(place.current, { atEnd: true, top: 0 });
    if (scroller.current) restore(scroller.current);
  }

  return { scroller, atEnd, onScroll, toEnd };
}
