import {
  api,
  Badge,
  Button,
  IconButton,
  Menu,
  MenuItem,
  MenuSeparator,
  PagedList,
  PersonPicker,
  unwrap,
  useAction,
  useMe,
  useOnline,
  usePagedList,
  usePeople,
  useT,
  type Person,
  type Schemas,
} from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { Ban, Ellipsis, MessageSquare, UserMinus, UserPlus, Volume2, VolumeX } from "lucide-react";
import { memberRoute, useOpenDirect, useSaving } from "../actions";
import { inRoom, keys, type Room } from "../data";
import { messages } from "../messages";
import { PresentAvatar } from "../parts";

type Restriction = Schemas["ChatRestriction"];

export function Members({ room }: { room: Room }) {
  const [t, online, saving] = [useT(messages), useOnline(), useSaving()];
  const list = usePagedList(keys.rooms("members", room.id), (cursor) =>
    api.GET("/chat/rooms/{id}/members", { params: { ...inRoom(room.id), query: { cursor } } }),
  );
  const restrictions =
    useQuery({
      queryKey: keys.rooms("restrictions", room.id),
      queryFn: () => unwrap(api.GET("/chat/rooms/{id}/restrictions", { params: inRoom(room.id) })),
      enabled: room.can_manage,
    }).data?.items ?? [];
  const ids = list.items.map(({ id }) => id);
  const banned = restrictions.filter(({ kind }) => kind === "banned").map(({ user_id }) => user_id);
  const person = usePeople([...ids, ...banned]);
  const invite = useAction((user: string) => saving(api.PUT(memberRoute, { params: { path: { id: room.id, user } } })));
  const groups = [
    [t("online"), ids.filter((id) => online.has(id))],
    [t("offline"), ids.filter((id) => !online.has(id))],
    [t("bannedPeople"), banned],
  ] as const;
  return (
    <div className="relative flex min-h-0 grow flex-col gap-4 overflow-y-auto p-3">
      {room.kind !== "direct" && !room.archived && !room.restriction && (
        <PersonPicker
          label={t("addPeople")}
          value={null}
          exclude={ids}
          onChange={(id) => id && invite.mutate(id)}
          trigger={<Button icon={UserPlus}>{t("addPeople")}</Button>}
        />
      )}
      <PagedList list={list} empty={null}>
        {() =>
          groups.map(
            ([title, members]) =>
              members.length > 0 && (
                <div key={title}>
                  <h3 className="px-1.5 pb-1 text-xs font-medium text-muted">{title}</h3>
                  <ul aria-label={title}>
                    {members.map((id) => (
                      <Member
                        key={id}
                        room={room}
                        person={person(id)}
                        online={online.has(id)}
                        restriction={restrictions.find(({ user_id }) => user_id === id)}
                      />
                    ))}
                  </ul>
                </div>
              ),
          )
        }
      </PagedList>
    </div>
  );
}

function Member({
  room,
  person,
  online,
  restriction,
}: {
  room: Room;
  person: Person;
  online: boolean;
  restriction?: Restriction;
}) {
  const [t, me, saving, write] = [useT(messages), useMe(), useSaving(), useAction(useOpenDirect())];
  const [route, params] = ["/chat/rooms/{id}/restrictions/{user}", { path: { id: room.id, user: person.id } }] as const;
  const restrict = useAction((body: Schemas["ChatNewRestriction"]) => saving(api.PUT(route, { params, body })));
  const lift = useAction(() => saving(api.DELETE(route, { params })));
  const remove = useAction(() => saving(api.DELETE(memberRoute, { params })));
  return (
    <li className="flex h-11 items-center gap-2.5 pl-1.5">
      <PresentAvatar person={person} online={online} />
      <span className="grow truncate">{person.name}</span>
      {restriction?.kind === "muted" ? (
        <Badge tone="warning">{t("mutedBadge")}</Badge>
      ) : (
        room.owner_id === person.id && room.kind !== "direct" && <Badge>{t("owner")}</Badge>
      )}
      {person.id !== me.id && (
        <Menu trigger={<IconButton label={t("actionsFor", { name: person.name })} icon={Ellipsis} />}>
          <MenuItem icon={MessageSquare} disabled={!person.active} onSelect={() => write.mutate([person.id])}>
            {t("writeDirectly")}
          </MenuItem>
          {room.can_manage && <MenuSeparator />}
          {room.can_manage && restriction && (
            <MenuItem icon={Volume2} onSelect={() => lift.mutate()}>
              {t(restriction.kind === "muted" ? "unmute" : "unban")}
            </MenuItem>
          )}
          {room.can_manage && restriction?.kind !== "banned" && (
            <>
              <MenuItem icon={VolumeX} onSelect={() => restrict.mutate({ kind: "muted", minutes: 60 })}>
                {t("muteHour")}
              </MenuItem>
              <MenuItem icon={VolumeX} onSelect={() => restrict.mutate({ kind: "muted" })}>
                {t("muteUntil")}
              </MenuItem>
              <MenuItem icon={UserMinus} danger onSelect={() => remove.mutate()}>
                {t("removeMember")}
              </MenuItem>
              <MenuItem icon={Ban} danger onSelect={() => restrict.mutate({ kind: "banned" })}>
                {t("ban")}
              </MenuItem>
            </>
          )}
        </Menu>
      )}
    </li>
  );
}
