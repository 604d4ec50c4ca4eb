import { useQuery } from "@tanstack/react-query";
import { api, unwrap } from "../../api/client";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Loaded } from "../../kit/Loaded";
import { Page, PageHeader } from "../../kit/Page";
import { Letters } from "./Letters";
import { messages } from "./messages";

export default function DemoInboxPage() {
  const t = useT(messages);
  const query = useQuery({
    queryKey: ["demo", "inbox"],
    queryFn: () => unwrap(api.GET("/demo/inbox")),
    refetchInterval: ({ state }) => (state.data ? 2000 : false),
  });
  return (
    <main>
      <Page width="narrow">
        <PageHeader
          title={t("demoInbox")}
          description={t("demoText")}
          badge={<Badge tone="warning">{t("simulated")}</Badge>}
        />
        <Loaded query={query}>{({ items }) => <Letters letters={items} />}</Loaded>
      </Page>
    </main>
  );
}
