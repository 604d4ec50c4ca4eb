import {
  api,
  Badge,
  Button,
  ConfirmDialog,
  download,
  IconButton,
  Menu,
  MenuItem,
  MenuSeparator,
  useAction,
  useCan,
  useMe,
  useOnline,
  useT,
  useTitle,
} from "@oselia/ui";
import { useNavigate } from "@tanstack/react-router";
import {
  Archive,
  ArchiveRestore,
  Bell,
  BellOff,
  Ellipsis,
  FileJson,
  FileText,
  LogOut,
  Search,
  Settings,
  Trash2,
  Users,
} from "lucide-react";
import { useState } from "react";
import { memberRoute, useSaving } from "../actions";
import { inRoom, useRoomNames, type Room } from "../data";
import { RoomDialog } from "../dialogs";
import { messages } from "../messages";
import { RoomIcon } from "../parts";
import { Bar } from "../Shell";

export function Header({ room, onMembers }: { room: Room; onMembers: () => void }) {
  const [t, online, navigate] = [useT(messages), useOnline(), useNavigate()];
  const { name, people } = useRoomNames([room])(room);
  useTitle(name);
  const onlineCount = t("onlineCount", { count: room.online_count });
  const only = people.length === 1 && people[0];
  return (
    <Bar back>
      <span className="-ml-1 text-muted">
        <RoomIcon room={room} people={people} online={online} />
      </span>
      <div className="min-w-0 grow">
        <h1 className="truncate text-base leading-5 font-semibold">{name || "…"}</h1>
        <p title={room.topic} className="truncate text-xs text-muted">
          {only ? t(online.has(only.id) ? "online" : "offline") : [onlineCount, room.topic].filter(Boolean).join(" · ")}
        </p>
      </div>
      {room.archived && <Badge>{t("archived")}</Badge>}
      {!only && (
        <Button
          variant="ghost"
          icon={Users}
          aria-label={t("memberCount", { count: room.member_count })}
          className="px-2.5"
          onClick={onMembers}
        >
          {room.member_count}
        </Button>
      )}
      <IconButton
        size="md"
        label={t("searchRoom")}
        icon={Search}
        onClick={() => void navigate({ to: "/chat/search", search: { room: room.id } })}
      />
      <RoomMenu room={room} />
    </Bar>
  );
}

function RoomMenu({ room }: { room: Room }) {
  const [t, me, can, saving, navigate] = [useT(messages), useMe(), useCan(), useSaving(), useNavigate()];
  const [dialog, setDialog] = useState<"settings" | "leave" | "delete">();
  const params = inRoom(room.id);
  const log = useAction((format: string) => download(`/chat/rooms/${room.id}/log`, { format }));
  const quieten = useAction(() => saving(api.PUT("/chat/rooms/{id}/quiet", { params, body: { quiet: !room.quiet } })));
  const archive = useAction(() =>
    saving(api.PATCH("/chat/rooms/{id}", { params, body: { archived: !room.archived } })),
  );
  const andGo = (call: Promise<{ data?: unknown }>) => saving(call).then(() => navigate({ to: "/chat" }));
  const close = () => setDialog(undefined);
  return (
    <>
      <Menu trigger={<IconButton size="md" label={t("roomMenu")} icon={Ellipsis} />}>
        {room.can_manage && (
          <MenuItem icon={Settings} onSelect={() => setDialog("settings")}>
            {t("roomSettings")}
          </MenuItem>
        )}
        {room.joined && (
          <MenuItem icon={room.quiet ? Bell : BellOff} onSelect={() => quieten.mutate()}>
            {t(room.quiet ? "unquieten" : "quieten")}
          </MenuItem>
        )}
        <MenuItem icon={FileText} onSelect={() => log.mutate("text")}>
          {t("logText")}
        </MenuItem>
        <MenuItem icon={FileJson} onSelect={() => log.mutate("jsonl")}>
          {t("logJson")}
        </MenuItem>
        {room.kind !== "direct" && (room.joined || room.can_manage) && <MenuSeparator />}
        {room.kind !== "direct" && room.joined && (
          <MenuItem icon={LogOut} onSelect={() => setDialog("leave")}>
            {t("leave")}
          </MenuItem>
        )}
        {room.can_manage && (
          <MenuItem icon={room.archived ? ArchiveRestore : Archive} onSelect={() => archive.mutate()}>
            {t(room.archived ? "restore" : "archive")}
          </MenuItem>
        )}
        {room.can_manage && (room.private || can("chat.moderate")) && (
          <MenuItem icon={Trash2} danger onSelect={() => setDialog("delete")}>
            {t("deleteRoom")}
          </MenuItem>
        )}
      </Menu>
      {dialog === "settings" && <RoomDialog room={room} onClose={close} />}
      {dialog === "leave" && (
        <ConfirmDialog
          title={t("leaveNamed", { name: room.name })}
          description={t(room.private ? "leavePrivate" : "leavePublic")}
          action={t("leave")}
          onConfirm={() => andGo(api.DELETE(memberRoute, { params: { path: { id: room.id, user: me.id } } }))}
          onClose={close}
        />
      )}
      {dialog === "delete" && (
        <ConfirmDialog
          title={t("deleteNamed", { name: room.name })}
          description={t("deleteRoomText")}
          action={t("deleteRoom")}
          onConfirm={() => andGo(api.DELETE("/chat/rooms/{id}", { params }))}
          onClose={close}
        />
      )}
    </>
  );
}
