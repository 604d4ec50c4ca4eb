import { Pencil, Plus, Trash2, type LucideIcon } from "lucide-react";
import { useState, type ComponentType } from "react";
import { api } from "../../api/client";
import { usePagedList } from "../../hooks/pagedList";
import { useCan } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { useT } from "../../i18n/language";
import { Button, IconButton } from "../../kit/Button";
import { ConfirmDialog } from "../../kit/Dialog";
import { SearchInput } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { Page, PageHeader } from "../../kit/Page";
import { EmptyState, NoMatches } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { messages as shell } from "../../shell/messages";
import { refreshPeople } from "../people/refresh";
import { messages } from "./messages";

interface CatalogueProps<Item> {
  kind: "roles" | "groups";
  icon: LucideIcon;
  fetchPage: (query: { q: string; cursor: string }) => Promise<{ data?: { items: Item[]; next_cursor?: string } }>;
  columns: Column<Item>[];
  /** Creates an item when it is given none. */
  Editor: ComponentType<{ item?: Item; onClose: () => void }>;
}

/** The page of roles, or of groups. */
export function Catalogue<Item extends { id: string; name: string; description: string }>(props: CatalogueProps<Item>) {
  const { kind, icon, fetchPage, columns, Editor } = props;
  const [t, tShell, manages] = [useT(messages), useT(shell), useCan()(`${kind}.manage`)];
  const [{ q }, setSearch] = useSearchState({ q: "" });
  const list = usePagedList([kind, "list", q], (cursor) => fetchPage({ q, cursor }));
  const [editing, setEditing] = useState<{ item?: Item }>();
  const [deleting, setDeleting] = useState<Item>();

  const named: Column<Item> = {
    header: t("name"),
    cell: ({ name, description }) => (
      <>
        <p className="font-medium">{name}</p>
        <p className="text-[13px] text-muted">{description}</p>
      </>
    ),
  };
  const actions: Column<Item> = {
    header: t("actions"),
    hideHeader: true,
    className: "w-23",
    cell: (item) => (
      <div className="flex">
        <IconButton label={t("edit", { name: item.name })} icon={Pencil} onClick={() => setEditing({ item })} />
        <IconButton label={t("deleteNamed", { name: item.name })} icon={Trash2} onClick={() => setDeleting(item)} />
      </div>
    ),
  };
  const empty = q ? (
    <NoMatches onClear={() => setSearch({ q: "" })} />
  ) : (
    <EmptyState icon={icon} title={t(`${kind}.none`)} description={t(`${kind}.noneText`)} />
  );
  return (
    <Page>
      <PageHeader title={tShell(kind)} description={tShell(`${kind}.about`)}>
        {manages && (
          <Button variant="primary" icon={Plus} onClick={() => setEditing({})}>
            {t(`${kind}.new`)}
          </Button>
        )}
      </PageHeader>
      <SearchInput label={t("search")} value={q} onChange={(q) => setSearch({ q })} className="w-full sm:w-72" />
      <PagedList list={list} empty={empty}>
        {(rows) => <Table label={t(kind)} rows={rows} columns={[named, ...columns, ...(manages ? [actions] : [])]} />}
      </PagedList>
      {editing && <Editor item={editing.item} onClose={() => setEditing(undefined)} />}
      {deleting && (
        <ConfirmDialog
          title={t("deleteTitle", { name: deleting.name })}
          description={t(`${kind}.deleteText`)}
          action={t("delete")}
          onConfirm={() => api.DELETE(`/${kind}/{id}`, { params: { path: { id: deleting.id } } }).then(refreshPeople)}
          onClose={() => setDeleting(undefined)}
        />
      )}
    </Page>
  );
}
