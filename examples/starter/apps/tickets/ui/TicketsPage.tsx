import { Card, EmptyState, Page, PagedList, PageHeader, Rows } from "@oselia/ui";
import { useChannel, usePagedList, useRefetch, useT } from "@oselia/ui";
import { LifeBuoy } from "lucide-react";
import { api } from "./api";
import { messages } from "./messages";
import { NewTicket } from "./NewTicket";
import { TicketRow } from "./TicketRow";

const listKey = ["tickets"];

export default function TicketsPage() {
  const t = useT(messages);
  const list = usePagedList(listKey, (cursor) => api.GET("/tickets", { params: { query: { cursor } } }));
  const refetch = useRefetch(listKey);
  // Fetch again on each event, and after a lost connection, when some may have been missed.
  useChannel("tickets.changes", refetch, refetch);

  return (
    <Page width="narrow">
      <PageHeader title={t("tickets")} description={t("description")} />
      <Card>
        <NewTicket onOpened={refetch} />
      </Card>
      <PagedList list={list} empty={<EmptyState icon={LifeBuoy} title={t("none")} />}>
        {(tickets) => (
          <Rows className="bg-surface">
            {tickets.map((ticket) => (
              <TicketRow key={ticket.id} ticket={ticket} onClosed={refetch} />
            ))}
          </Rows>
        )}
      </PagedList>
    </Page>
  );
}
