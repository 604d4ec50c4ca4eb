import { Button, EmptyState, tabStorage, useMe, useT, useTitle } from "@oselia/ui";
import { useQuery } from "@tanstack/react-query";
import { Link, Navigate } from "@tanstack/react-router";
import { Compass, MessagesSquare, Plus } from "lucide-react";
import { useState } from "react";
import { joinedRooms, roomPath } from "./data";
import { RoomDialog } from "./dialogs";
import { messages } from "./messages";
import { Shell } from "./Shell";

/** On a phone this is the list of rooms. A wider screen goes on to the last one that was open. */
export default function HomePage() {
  const [t, me, rooms] = [useT(messages), useMe(), useQuery(joinedRooms).data];
  const [creating, setCreating] = useState(false);
  useTitle(t("chat"));
  const last = tabStorage.get<string>(`chat.last.${me.id}`);
  const open = rooms?.filter((room) => !room.archived) ?? [];
  const room = open.find(({ id }) => id === last) ?? open.find(({ kind }) => kind !== "direct") ?? open[0];
  if (room && matchMedia("(width >= 48rem)").matches) return <Navigate to={roomPath(room.id)} replace />;
  return (
    <>
      <h1 className="sr-only">{t("chat")}</h1>
      <Shell home>
        {rooms && (
          <EmptyState icon={MessagesSquare} title={t("welcome")} description={t("welcomeText")} className="m-auto">
            <Button variant="primary" icon={Plus} onClick={() => setCreating(true)}>
              {t("createRoom")}
            </Button>
            <Button asChild icon={Compass}>
              <Link to="/chat/rooms">{t("findRoom")}</Link>
            </Button>
          </EmptyState>
        )}
        {creating && <RoomDialog onClose={() => setCreating(false)} />}
      </Shell>
    </>
  );
}
