import { useQuery } from "@tanstack/react-query";
import { Link, useNavigate } from "@tanstack/react-router";
import { Building2, Plus, Upload } from "lucide-react";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { usePagedList } from "../../hooks/pagedList";
import { useCan } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { common } from "../../i18n/common";
import { useFormat, useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { EmailInput, FilterSelect, Input, SearchInput, Select } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { Page, PageHeader } from "../../kit/Page";
import { EmptyState, NoMatches } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { catalogQuery } from "../sales/data";
import { ImportDialog } from "./archives";
import { refresh, type Tenant, type Tier } from "./data";
import { messages } from "./messages";
import { names } from "./names";
import { ClusterField, Status, TierField, usePlace } from "./parts";
import { Plan } from "./Plan";

const statuses = ["active", "blocked", "deleted"] as const;

export default function TenantsPage() {
  const [t, tName, tCommon, format] = [useT(messages), useT(names), useT(common), useFormat()];
  const [can, place, navigate] = [useCan(), usePlace(), useNavigate()];
  const [open, setOpen] = useState<"create" | "import">();
  const [{ q, status, sort }, setSearch] = useSearchState({
    q: "",
    status: ["", ...statuses],
    sort: ["slug", "-bytes"],
  });
  const list = usePagedList(["operator", "tenants", q, status, sort], (cursor) =>
    api.GET("/operator/tenants", { params: { query: { q, status: status || undefined, sort, cursor } } }),
  );
  const dialog = {
    onClose: () => setOpen(undefined),
    onMade: ({ id }: Tenant) => refresh().then(() => navigate({ to: `/operator/tenants/${id}` })),
  };
  const columns: Column<Tenant>[] = [
    {
      header: tCommon("title"),
      sort: "slug",
      cell: ({ id, name, slug }) => (
        <>
          <Link to={`/operator/tenants/${id}`} className="font-medium after:absolute after:inset-0">
            {name}
          </Link>
          <p className="text-[13px] text-muted">{slug}</p>
        </>
      ),
    },
    { header: t("status"), className: "w-32", cell: (tenant) => <Status tenant={tenant} /> },
    { header: t("plan"), className: "max-sm:hidden", cell: (tenant) => <Plan tenant={tenant} /> },
    { header: t("tier"), className: "w-40 max-xl:hidden", cell: place },
    {
      header: t("users"),
      className: "w-28 tabular-nums max-md:hidden",
      cell: ({ size }) => (size ? format.number(size.users) : "—"),
    },
    {
      header: t("size"),
      sort: "bytes",
      className: "w-28 tabular-nums max-md:hidden",
      cell: ({ size }) => (size ? format.bytes(size.bytes) : "—"),
    },
  ];
  const empty =
    q || status ? (
      <NoMatches onClear={() => setSearch({ q: "", status: "" })} />
    ) : (
      <EmptyState icon={Building2} title={t("noTenants")} />
    );
  return (
    <Page>
      <PageHeader title={tName("tenants")} description={t("tenantsText")}>
        {can("operator.archives") && (
          <Button icon={Upload} onClick={() => setOpen("import")}>
            {t("import")}
          </Button>
        )}
        {can("operator.manage") && (
          <Button variant="primary" icon={Plus} onClick={() => setOpen("create")}>
            {t("newTenant")}
          </Button>
        )}
      </PageHeader>
      <div className="flex flex-wrap gap-2">
        <SearchInput label={t("search")} value={q} onChange={(q) => setSearch({ q })} className="w-full sm:w-72" />
        <FilterSelect
          label={t("status")}
          any={t("anyStatus")}
          choices={statuses}
          word={(status) => t(`status.${status}`)}
          value={status}
          onChange={(status) => setSearch({ status })}
        />
      </div>
      <PagedList list={list} empty={empty}>
        {(rows) => (
          <Table<Tenant>
            label={tName("tenants")}
            rows={rows}
            columns={columns}
            sort={sort}
            onSort={(chosen) => setSearch({ sort: chosen.endsWith("bytes") ? "-bytes" : "slug" })}
          />
        )}
      </PagedList>
      {open === "create" && <CreateDialog {...dialog} />}
      {open === "import" && <ImportDialog {...dialog} />}
    </Page>
  );
}

function CreateDialog({ onMade, onClose }: { onMade: (tenant: Tenant) => unknown; onClose: () => void }) {
  const [t, tCommon, can] = [useT(messages), useT(common), useCan()];
  const plans = useQuery({ ...catalogQuery, enabled: can("billing.sell") }).data?.catalog.plans ?? [];
  async function create(value: (name: string) => string) {
    const body = {
      name: value("name"),
      slug: value("slug"),
      admin_email: value("admin_email"),
      plan: value("plan"),
      cluster: value("cluster"),
      tier: (value("tier") as Tier | "") || undefined,
    };
    await onMade(await unwrap(api.POST("/operator/tenants", { body })));
  }
  return (
    <FormDialog title={t("newTenant")} action={t("create")} onSubmit={create} onClose={onClose}>
      <Field name="name" label={tCommon("title")}>
        <Input required maxLength={100} autoComplete="off" />
      </Field>
      <Field name="slug" label={t("slug")} hint={t("slugHint", { host: location.host })}>
        <Input required maxLength={100} autoComplete="off" autoCapitalize="none" />
      </Field>
      <Field name="admin_email" label={t("adminEmail")} hint={t("adminEmailHint")}>
        <EmailInput required autoComplete="off" />
      </Field>
      {plans.length > 0 && (
        <Field name="plan" label={t("plan")}>
          <Select>
            <option value="">{t("noPlan")}</option>
            {plans.map(({ key, name }) => (
              <option key={key} value={key}>
                {name}
              </option>
            ))}
          </Select>
        </Field>
      )}
      <TierField key={plans.length} unset={plans.length > 0 ? t("asPlan") : undefined} />
      <ClusterField />
    </FormDialog>
  );
}
