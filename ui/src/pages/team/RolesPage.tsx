import { useQuery } from "@tanstack/react-query";
import { BadgeCheck } from "lucide-react";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { useCan } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { FormDialog } from "../../kit/Dialog";
import { Loaded } from "../../kit/Loaded";
import { refreshPeople } from "../people/refresh";
import { Catalogue } from "./Catalogue";
import { LabelFields, Names, useAttributes } from "./fields";
import { messages } from "./messages";
import { PermissionList } from "./PermissionList";
import { usePermissionText } from "./permissions";

type Role = Schemas["RolesRole"];

export default function RolesPage() {
  const [t, describe] = [useT(messages), usePermissionText()];
  return (
    <Catalogue<Role>
      kind="roles"
      icon={BadgeCheck}
      fetchPage={(query) => api.GET("/roles", { params: { query } })}
      Editor={RoleDialog}
      columns={[
        {
          header: t("permissions"),
          className: "max-sm:hidden",
          cell: (role) => (
            <Names names={role.permissions.map((name) => describe(name).text ?? name)} none={t("none")} />
          ),
        },
      ]}
    />
  );
}

function RoleDialog({ item: role, onClose }: { item?: Role; onClose: () => void }) {
  const [t, tCommon, attributes] = [useT(messages), useT(common), useAttributes(role?.attributes)];
  const [permissions, setPermissions] = useState(role?.permissions ?? []);
  async function save(value: (name: string) => string) {
    const body = { name: value("name"), description: value("description"), permissions, attributes: attributes.read() };
    await (role ? api.PATCH("/roles/{id}", { params: { path: { id: role.id } }, body }) : api.POST("/roles", { body }));
    await refreshPeople();
  }
  return (
    <FormDialog
      title={role ? t("edit", { name: role.name }) : t("roles.new")}
      action={tCommon("save")}
      className="max-w-xl"
      onSubmit={save}
      onClose={onClose}
    >
      <LabelFields of={role} />
      <PermissionEditor value={permissions} onChange={setPermissions} />
      {attributes.fields}
    </FormDialog>
  );
}

function PermissionEditor({ value, onChange }: { value: string[]; onChange: (value: string[]) => void }) {
  const [t, can] = [useT(messages), useCan()];
  const query = useQuery({ queryKey: ["roles", "permissions"], queryFn: () => unwrap(api.GET("/permissions")) });
  const [initial] = useState(value);
  return (
    <fieldset className="min-w-0">
      <legend className="font-medium">{t("permissions")}</legend>
      <p className="mb-2 text-[13px] text-muted">{t("permissionsHint")}</p>
      <Loaded query={query}>
        {({ items }) => {
          const beyondMember = items.filter(({ from }) => from !== "member").map(({ name }) => name);
          const locked = (name: string) => !can(name) && !initial.includes(name);
          return (
            <PermissionList names={[...beyondMember, ...initial]} value={value} onChange={onChange} locked={locked} />
          );
        }}
      </Loaded>
    </fieldset>
  );
}
