import { useQuery } from "@tanstack/react-query";
import { Link } from "@tanstack/react-router";
import { Download, FileSpreadsheet, History as HistoryIcon } from "lucide-react";
import { api, download, unwrap } from "../../api/client";
import { useAction } from "../../hooks/action";
import { usePagedList } from "../../hooks/pagedList";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { Loaded, PagedList } from "../../kit/Loaded";
import { Card, Page, PageHeader } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { EmptyState } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { Tabs } from "../../kit/Tabs";
import { RelativeTime } from "../../kit/Time";
import { messages as shell } from "../../shell/messages";
import { messages } from "./messages";
import { NewImport } from "./NewImport";
import { Status, useName, type Import, type Kind } from "./parts";
import { Placeholders } from "./Placeholders";

export default function ImportsPage() {
  const [t, tShell] = [useT(messages), useT(shell)];
  const [{ tab }, setSearch] = useSearchState({ tab: ["new", "history", "placeholders", "export"] });
  const kinds = useQuery({ queryKey: ["imports", "kinds"], queryFn: () => unwrap(api.GET("/imports/kinds")) });
  return (
    <Page>
      <PageHeader title={tShell("imports")} description={tShell("imports.about")} />
      <Loaded query={kinds}>
        {({ items }) => (
          <Tabs
            label={tShell("imports")}
            value={tab}
            onChange={(tab) => setSearch({ tab })}
            tabs={[
              { value: "new", label: t("new"), content: <NewImport kinds={items} /> },
              { value: "history", label: t("history"), content: <History /> },
              { value: "placeholders", label: t("placeholders"), content: <Placeholders /> },
              { value: "export", label: t("export"), content: <Exports kinds={items} /> },
            ]}
          />
        )}
      </Loaded>
    </Page>
  );
}

function History() {
  const [t, name] = [useT(messages), useName()];
  const list = usePagedList(["imports", "list"], (cursor) => api.GET("/imports", { params: { query: { cursor } } }), {
    refetchInterval: 5000,
  });
  const columns: Column<Import>[] = [
    {
      header: t("file"),
      cell: (row) => (
        <>
          <Link to={`/admin/imports/${row.id}`} className="font-medium after:absolute after:inset-0">
            {row.name}
          </Link>
          <p className="text-[13px] text-muted">{name("kind", row.kind)}</p>
        </>
      ),
    },
    {
      header: t("when"),
      className: "w-44 text-muted max-sm:hidden",
      cell: (row) => <RelativeTime time={row.created_at} />,
    },
    { header: t("status"), className: "w-32", cell: (row) => <Status status={row.status} /> },
  ];
  return (
    <PagedList list={list} empty={<EmptyState icon={HistoryIcon} title={t("noHistory")} />}>
      {(items) => <Table label={t("history")} rows={items} columns={columns} />}
    </PagedList>
  );
}

function Exports({ kinds }: { kinds: Kind[] }) {
  const [t, name] = [useT(messages), useName()];
  const save = useAction((kind: string) => download("/imports/export", { kind }));
  return (
    <Card title={t("export")} description={t("exportText")}>
      <Rows>
        {kinds
          .filter(({ exports }) => exports)
          .map(({ kind, title }) => (
            <Row key={kind} icon={FileSpreadsheet} title={name("what", kind, title)}>
              <Button
                size="sm"
                icon={Download}
                aria-label={t("downloadWhat", { what: name("what", kind, title) })}
                busy={save.isPending && save.variables === kind}
                onClick={() => save.mutate(kind)}
              >
                {t("download")}
              </Button>
            </Row>
          ))}
      </Rows>
    </Card>
  );
}
