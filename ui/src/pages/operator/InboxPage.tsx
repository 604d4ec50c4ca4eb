import { useQuery } from "@tanstack/react-query";
import { RefreshCw } from "lucide-react";
import { api, unwrap } from "../../api/client";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Loaded } from "../../kit/Loaded";
import { Page, PageHeader } from "../../kit/Page";
import { Letters } from "../messages/Letters";
import { messages } from "./messages";
import { names } from "./names";

export default function InboxPage() {
  const [t, tName] = [useT(messages), useT(names)];
  // Each reading is audited, so there is none that nobody asked for.
  const inbox = useQuery({
    queryKey: ["local-inbox"],
    queryFn: () => unwrap(api.GET("/operator/inbox")),
    refetchOnWindowFocus: false,
  });
  return (
    <Page width="narrow">
      <PageHeader title={tName("inbox")} description={t("inboxText")}>
        <Button icon={RefreshCw} busy={inbox.isFetching} onClick={() => void inbox.refetch()}>
          {t("refresh")}
        </Button>
      </PageHeader>
      <Loaded query={inbox}>{({ items }) => <Letters letters={items} />}</Loaded>
    </Page>
  );
}
