import { useInfiniteQuery } from "@tanstack/react-query";
import { useRouter, type RouterHistory } from "@tanstack/react-router";
import { Bell as BellIcon, BellRing, Check, Circle } from "lucide-react";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../api/client";
import { useAction } from "../hooks/action";
import { usePeople, type Person } from "../hooks/people";
import { common } from "../i18n/common";
import { useLanguage, useT } from "../i18n/language";
import { Avatar } from "../kit/Avatar";
import { Button, IconButton } from "../kit/Button";
import { cn } from "../kit/cn";
import { Loaded } from "../kit/Loaded";
import { onNeed, useSettled } from "../kit/onNeed";
import { Popover } from "../kit/Popover";
import { EmptyState } from "../kit/States";
import { RelativeTime } from "../kit/Time";
import { useRefetch, useUserEvents } from "../realtime/hooks";
import { liveMessages } from "./liveMessages";

type Notification = Schemas["NotificationsNotification"];

const MailSetting = onNeed(async () => (await import("./MailSetting")).MailSetting);

const listKey = ["notifications", "list"];

const useRefresh = () => useRefetch(listKey);

/** The notification centre. */
export function Bell() {
  const [t, shared, language, refresh] = [useT(liveMessages), useT(common), useLanguage(), useRefresh()];
  const [open, setOpen] = useState(false);
  const [newest, setNewest] = useState("");
  const list = useInfiniteQuery({
    queryKey: [...listKey, language],
    queryFn: ({ pageParam: cursor }) =>
      unwrap(api.GET("/notifications", { params: { query: { cursor, language, limit: 20 } } })),
    initialPageParam: "",
    getNextPageParam: (page) => page.next_cursor,
    enabled: useSettled(),
  });
  useUserEvents<{ id?: string }>(
    "notifications.feed",
    ({ id }) => {
      if (id) setNewest(id);
      refresh();
    },
    refresh,
  );
  const items = list.data?.pages.flatMap((page) => page.items) ?? [];
  const unread = list.data?.pages[0]?.unread ?? 0;
  const person = usePeople(open ? items.map((item) => item.person_id) : []);
  const readAll = useAction(() => api.POST("/notifications/read").then(refresh));

  const trigger = (
    <Button
      variant="ghost"
      aria-label={unread > 0 ? t("bellUnread", { count: unread }) : t("notifications")}
      className="relative w-9 px-0 lg:-mr-1.5"
    >
      <BellIcon />
      {unread > 0 && (
        <span className="absolute top-0 right-0 grid h-4 min-w-4 place-items-center rounded-full bg-brand px-1 text-[10px] font-semibold text-on-brand">
          {unread > 99 ? "99+" : unread}
        </span>
      )}
    </Button>
  );
  return (
    <>
      <Popover
        label={t("notifications")}
        trigger={trigger}
        open={open}
        onOpenChange={setOpen}
        className="flex w-100 flex-col p-0"
      >
        <div className="flex h-12 shrink-0 items-center justify-between gap-2 border-b pr-2 pl-4">
          <h2 className="font-semibold">{t("notifications")}</h2>
          {unread > 0 && (
            <Button variant="ghost" size="sm" busy={readAll.isPending} onClick={() => readAll.mutate()}>
              {t("readAll")}
            </Button>
          )}
        </div>
        <div className="max-h-120 min-h-0 overflow-y-auto p-1.5">
          <Loaded query={list}>
            {() =>
              items.length === 0 ? (
                <EmptyState icon={BellIcon} title={t("none")} description={t("noneText")} className="border-0" />
              ) : (
                <ul>
                  {items.map((item) => (
                    <Entry
                      key={item.id}
                      item={item}
                      person={item.person_id ? person(item.person_id) : undefined}
                      onOpen={() => setOpen(false)}
                    />
                  ))}
                </ul>
              )
            }
          </Loaded>
          {list.hasNextPage && (
            <Button
              variant="ghost"
              className="w-full"
              busy={list.isFetchingNextPage}
              onClick={() => void list.fetchNextPage()}
            >
              {shared("loadMore")}
            </Button>
          )}
        </div>
        <MailSetting />
      </Popover>
      <span aria-live="polite" className="sr-only">
        {items.find((item) => item.id === newest && !item.read)?.text}
      </span>
    </>
  );
}

function Entry({ item, person, onOpen }: { item: Notification; person?: Person; onOpen: () => void }) {
  const [t, refresh, history] = [useT(liveMessages), useRefresh(), useRouter().history as RouterHistory];
  const mark = useAction((read: boolean) =>
    api.PATCH("/notifications/{id}", { params: { path: { id: item.id } }, body: { read } }).then(refresh),
  );
  return (
    <li className="relative flex gap-3 rounded-lg p-2.5 hover:bg-subtle">
      {person ? (
        <Avatar person={person} />
      ) : (
        <span className="grid size-8 shrink-0 place-items-center rounded-full bg-brand-soft text-brand-ink">
          <BellRing />
        </span>
      )}
      <div className="min-w-0 grow wrap-anywhere">
        <a
          href={item.link || "/"}
          className={cn("after:absolute after:inset-0", item.read ? "text-muted" : "font-medium")}
          onClick={(event) => {
            if (!item.read) mark.mutate(true);
            if (event.metaKey || event.ctrlKey) return;
            event.preventDefault();
            if (item.link) history.push(item.link);
            onOpen();
          }}
        >
          {!item.read && <span className="sr-only">{t("unread")}: </span>}
          {item.text}
        </a>
        {item.quote && <p className="mt-0.5 line-clamp-2 text-muted">{item.quote}</p>}
        <RelativeTime time={item.created_at} className="mt-0.5 block text-xs text-muted" />
      </div>
      <IconButton
        label={t(item.read ? "markUnread" : "markRead")}
        icon={item.read ? Check : Circle}
        className={cn("relative", !item.read && "text-brand-ink [&>svg]:size-2.5! [&>svg]:fill-current")}
        onClick={() => mark.mutate(!item.read)}
      />
    </li>
  );
}
