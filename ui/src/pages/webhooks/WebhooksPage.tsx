import { useQuery } from "@tanstack/react-query";
import { Link, useNavigate } from "@tanstack/react-router";
import { Plus, Webhook as WebhookIcon } from "lucide-react";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Loaded } from "../../kit/Loaded";
import { Page, PageHeader } from "../../kit/Page";
import { EmptyState } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { messages as shell } from "../../shell/messages";
import { messages } from "./messages";
import { SecretDialog, State, WebhookDialog, type Webhook } from "./parts";

export default function WebhooksPage() {
  const [t, tShell, tCommon, navigate] = [useT(messages), useT(shell), useT(common), useNavigate()];
  const [adding, setAdding] = useState(false);
  const [made, setMade] = useState<Webhook>();
  const hooks = useQuery({ queryKey: ["webhooks"], queryFn: () => unwrap(api.GET("/webhooks")) });
  const columns: Column<Webhook>[] = [
    {
      header: tCommon("title"),
      cell: ({ id, name, url }) => (
        <>
          <Link to={`/admin/webhooks/${id}`} className="font-medium after:absolute after:inset-0">
            {name}
          </Link>
          <p className="text-[13px] text-muted">{new URL(url).host}</p>
        </>
      ),
    },
    {
      header: t("events"),
      className: "text-muted max-sm:hidden",
      cell: ({ events }) => events.join(", ") || t("allEvents"),
    },
    { header: t("state"), className: "w-32", cell: (hook) => <State hook={hook} /> },
  ];
  return (
    <Page>
      <PageHeader title={tShell("webhooks")} description={tShell("webhooks.about")}>
        <Button variant="primary" icon={Plus} onClick={() => setAdding(true)}>
          {t("add")}
        </Button>
      </PageHeader>
      <Loaded query={hooks}>
        {({ items }) =>
          items.length > 0 ? (
            <Table label={tShell("webhooks")} rows={items} columns={columns} />
          ) : (
            <EmptyState icon={WebhookIcon} title={t("none")} description={t("noneText")} />
          )
        }
      </Loaded>
      {adding && <WebhookDialog onSaved={setMade} onClose={() => setAdding(false)} />}
      {made?.secret && !adding && (
        <SecretDialog secret={made.secret} onClose={() => void navigate({ to: `/admin/webhooks/${made.id}` })} />
      )}
    </Page>
  );
}
