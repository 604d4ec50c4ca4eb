import { Badge, Button, RelativeTime, Row, useAction, useCan, usePeople, useT } from "@oselia/ui";
import { LifeBuoy } from "lucide-react";
import { api, type Ticket } from "./api";
import { messages } from "./messages";

export function TicketRow({ ticket, onClosed }: { ticket: Ticket; onClosed: () => void }) {
  const t = useT(messages);
  const can = useCan();
  const person = usePeople([ticket.author_id]);
  const close = useAction(() => api.DELETE("/tickets/{id}", { params: { path: { id: ticket.id } } }).then(onClosed));
  return (
    <Row
      icon={LifeBuoy}
      title={ticket.subject}
      badge={ticket.overdue && <Badge tone="danger">{t("overdue")}</Badge>}
      detail={
        <>
          {person(ticket.author_id).name} · <RelativeTime time={ticket.created_at} />
        </>
      }
    >
      {can("tickets.resolve") && (
        <Button busy={close.isPending} onClick={() => close.mutate()}>
          {t("close")}
        </Button>
      )}
    </Row>
  );
}
