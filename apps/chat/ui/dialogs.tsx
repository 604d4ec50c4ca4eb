import {
  api,
  ApiError,
  Avatar,
  Button,
  Field,
  FormDialog,
  IconButton,
  Input,
  PersonPicker,
  Switch,
  useCan,
  useMe,
  usePeople,
  useT,
} from "@oselia/ui";
import { useNavigate } from "@tanstack/react-router";
import { UserPlus, X } from "lucide-react";
import { useState } from "react";
import { useOpenDirect, useSaving } from "./actions";
import { inRoom, limits, roomPath, type Room } from "./data";
import { messages } from "./messages";

interface PeopleProps {
  ids: string[];
  onChange: (ids: string[]) => void;
  exclude?: string[];
  full?: boolean;
}

function People({ ids, onChange, exclude = [], full }: PeopleProps) {
  const [t, person] = [useT(messages), usePeople(ids)];
  return (
    <div className="flex flex-wrap gap-2">
      {ids.map(person).map((one) => (
        <span key={one.id} className="flex h-9 max-w-full items-center gap-2 rounded-lg bg-subtle pr-0.5 pl-1.5">
          <Avatar person={one} size="sm" />
          <span className="truncate">{one.name}</span>
          <IconButton
            label={t("removeNamed", { name: one.name })}
            icon={X}
            onClick={() => onChange(ids.filter((id) => id !== one.id))}
          />
        </span>
      ))}
      <PersonPicker
        label={t("addPeople")}
        value={null}
        exclude={[...ids, ...exclude]}
        onChange={(id) => id && onChange([...ids, id])}
        trigger={
          <Button icon={UserPlus} disabled={full}>
            {t("addPeople")}
          </Button>
        }
      />
    </div>
  );
}

/** Creates a room, or changes the given one. */
export function RoomDialog({ room, onClose }: { room?: Room; onClose: () => void }) {
  const [t, me, can, saving, navigate] = [useT(messages), useMe(), useCan(), useSaving(), useNavigate()];
  const [isPrivate, setPrivate] = useState(room?.private ?? false);
  const [members, setMembers] = useState<string[]>([]);
  const retention = room && can("chat.configure");
  async function save(value: (name: string) => string) {
    const body = { name: value("name"), topic: value("topic"), private: isPrivate };
    if (room) {
      const retention_days = retention ? Number(value("retention_days")) : undefined;
      return saving(api.PATCH("/chat/rooms/{id}", { params: inRoom(room.id), body: { ...body, retention_days } }));
    }
    const created = await saving(api.POST("/chat/rooms", { body: { ...body, member_ids: members } }));
    await navigate({ to: roomPath(created.id) });
  }
  return (
    <FormDialog
      title={t(room ? "roomSettings" : "newRoom")}
      action={t(room ? "save" : "createRoom")}
      onSubmit={save}
      onClose={onClose}
    >
      <Field name="name" label={t("name")}>
        <Input required autoComplete="off" maxLength={limits.name} defaultValue={room?.name} />
      </Field>
      <Field name="topic" label={t("topic")} optional>
        <Input autoComplete="off" maxLength={limits.topic} defaultValue={room?.topic} />
      </Field>
      {retention && (
        <Field name="retention_days" label={t("retention")} hint={t("roomRetentionHint")} optional>
          <Input type="number" min={0} max={36500} defaultValue={room.retention_days || ""} />
        </Field>
      )}
      <div>
        <Switch label={t("private")} checked={isPrivate} disabled={room?.private} onChange={setPrivate} />
        <p className="mt-1 text-[13px] text-muted">{t("privateHint")}</p>
      </div>
      {!room && <People ids={members} onChange={setMembers} exclude={[me.id]} />}
    </FormDialog>
  );
}

export function NewDirectDialog({ onClose }: { onClose: () => void }) {
  const [t, open] = [useT(messages), useOpenDirect()];
  const [ids, setIds] = useState<string[]>([]);
  const start = () =>
    ids.length > 0 ? open(ids) : Promise.reject(new ApiError({ code: "nobody_chosen", detail: t("chooseSomeone") }));
  return (
    <FormDialog
      title={t("newDirect")}
      description={t("newDirectText", { count: limits.others })}
      action={t("startConversation")}
      onSubmit={start}
      onClose={onClose}
    >
      <People ids={ids} onChange={setIds} full={ids.length === limits.others} />
    </FormDialog>
  );
}
