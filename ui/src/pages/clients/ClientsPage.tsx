import { Link, useNavigate } from "@tanstack/react-router";
import { Blocks, Plus } from "lucide-react";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { usePagedList } from "../../hooks/pagedList";
import { useCan } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Input, SearchInput, Select } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { Page, PageHeader } from "../../kit/Page";
import { EmptyState, NoMatches } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { Tabs } from "../../kit/Tabs";
import { Checkbox } from "../../kit/Toggle";
import { messages as shell } from "../../shell/messages";
import { EveryonesKeys } from "./ApiKeys";
import { ClientBadges, SecretDialog } from "./clientParts";
import { kindOf, refresh, words, type Client } from "./data";
import { Issuer } from "./Issuer";
import { messages } from "./messages";
import { UrlList } from "./parts";

export default function ClientsPage() {
  const [t, tShell, can, navigate] = [useT(messages), useT(shell), useCan(), useNavigate()];
  const [{ tab }, setSearch] = useSearchState({ tab: ["clients", "keys", "tokens"], q: "" });
  const [adding, setAdding] = useState(false);
  const [made, setMade] = useState<Client>();
  const open = ({ id }: Client) => void navigate({ to: `/admin/clients/${id}` });
  const tabs = [
    {
      value: "clients",
      label: t("clients"),
      need: "clients.manage",
      content: <Clients onAdd={() => setAdding(true)} />,
    },
    { value: "keys", label: t("apiKeys"), need: "keys.manage", content: <EveryonesKeys /> },
    { value: "tokens", label: t("tokens"), need: "oauth.configure", content: <Issuer /> },
  ] as const;
  return (
    <Page>
      <PageHeader title={tShell("clients")} description={tShell("clients.about")}>
        <Button variant="primary" icon={Plus} onClick={() => setAdding(true)}>
          {t("add")}
        </Button>
      </PageHeader>
      <Tabs
        label={tShell("clients")}
        value={tab}
        onChange={(tab) => setSearch({ tab, q: "" })}
        tabs={tabs.filter(({ need }) => can(need))}
      />
      {adding && (
        <AddDialog
          onClose={() => setAdding(false)}
          onMade={(client) => (client.client_secret ? setMade : open)(client)}
        />
      )}
      {made && !adding && <SecretDialog client={made} onClose={() => open(made)} />}
    </Page>
  );
}

function Clients({ onAdd }: { onAdd: () => void }) {
  const [t, tCommon] = [useT(messages), useT(common)];
  const [{ q }, setSearch] = useSearchState({ q: "" });
  const list = usePagedList(["clients", "list", q], (cursor) =>
    api.GET("/clients", { params: { query: { q, cursor } } }),
  );
  const columns: Column<Client>[] = [
    {
      header: tCommon("title"),
      cell: (client) => (
        <p className="flex flex-wrap items-center gap-x-2 gap-y-1">
          <Link to={`/admin/clients/${client.id}`} className="font-medium after:absolute after:inset-0">
            {client.name}
          </Link>
          <ClientBadges client={client} />
        </p>
      ),
    },
    { header: t("kind"), className: "w-56 text-muted max-sm:hidden", cell: (client) => t(`kind.${kindOf(client)}`) },
    {
      header: t("clientId"),
      className: "w-80 text-muted max-xl:hidden",
      cell: ({ id }) => <code className="text-[13px]">{id}</code>,
    },
  ];
  const empty = q ? (
    <NoMatches onClear={() => setSearch({ q: "" })} />
  ) : (
    <EmptyState icon={Blocks} title={t("none")} description={t("noneText")}>
      <Button onClick={onAdd}>{t("addFirst")}</Button>
    </EmptyState>
  );
  return (
    <div className="flex flex-col gap-4">
      <SearchInput label={t("search")} value={q} onChange={(q) => setSearch({ q })} className="w-full sm:w-72" />
      <PagedList list={list} empty={empty}>
        {(rows) => <Table label={t("clients")} rows={rows} columns={columns} />}
      </PagedList>
    </div>
  );
}

const kinds = ["web", "public", "service"] as const;

function AddDialog({ onMade, onClose }: { onMade: (client: Client) => void; onClose: () => void }) {
  const [t, tCommon] = [useT(messages), useT(common)];
  const [kind, setKind] = useState<(typeof kinds)[number]>("web");
  const [thirdParty, setThirdParty] = useState(false);

  async function add(value: (name: string) => string) {
    const client = await unwrap(
      api.POST("/clients", {
        body: {
          name: value("name"),
          grants: [kind === "service" ? "client_credentials" : "authorization_code"],
          auth_method: kind === "public" ? "none" : "client_secret",
          redirect_uris: words(value("redirect_uris")),
          third_party: thirdParty && kind !== "service",
        },
      }),
    );
    void refresh("clients");
    onMade(client);
  }

  return (
    <FormDialog title={t("addTitle")} action={t("create")} onSubmit={add} onClose={onClose}>
      <Field name="name" label={tCommon("title")}>
        <Input required maxLength={100} autoComplete="off" />
      </Field>
      <Field label={t("kind")} hint={t(`kind.${kind}.text`)}>
        <Select value={kind} onChange={(event) => setKind(event.target.value as typeof kind)}>
          {kinds.map((value) => (
            <option key={value} value={value}>
              {t(`kind.${value}`)}
            </option>
          ))}
        </Select>
      </Field>
      {kind !== "service" && (
        <>
          <UrlList name="redirect_uris" label={t("redirectUris")} hint={t("redirectUrisHint")} />
          <Checkbox label={t("thirdPartyChoice")} checked={thirdParty} onChange={setThirdParty} />
        </>
      )}
    </FormDialog>
  );
}
