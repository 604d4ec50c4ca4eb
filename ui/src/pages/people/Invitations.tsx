import { Ellipsis, Mail, Send, Trash2 } from "lucide-react";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { useAction } from "../../hooks/action";
import { usePagedList } from "../../hooks/pagedList";
import { usePeople } from "../../hooks/people";
import { useSearchState } from "../../hooks/url";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button, IconButton } from "../../kit/Button";
import { ConfirmDialog } from "../../kit/Dialog";
import { SearchInput } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { Menu, MenuItem } from "../../kit/Menu";
import { EmptyState, NoMatches } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { RelativeTime } from "../../kit/Time";
import { toast } from "../../kit/Toast";
import type { Invitation } from "./InviteDialog";
import { messages } from "./messages";
import { refreshPeople } from "./refresh";
import { RoleBadge, useGrantableRoles } from "./Role";

export function Invitations({ onInvite, onRenewed }: { onInvite: () => void; onRenewed: (made: Invitation) => void }) {
  const [t, tCommon, grantable] = [useT(messages), useT(common), useGrantableRoles()];
  const [{ q }, setSearch] = useSearchState({ q: "" });
  const list = usePagedList(["invitations", q], (cursor) =>
    api.GET("/invitations", { params: { query: { q, cursor } } }),
  );
  const person = usePeople(list.items.map((invitation) => invitation.invited_by));
  const renew = useAction(async ({ id }: Invitation) => {
    onRenewed(await unwrap(api.POST("/invitations/{id}/resend", { params: { path: { id } } })));
    await refreshPeople();
  });
  const [revoking, setRevoking] = useState<Invitation>();

  async function revoke({ id }: Invitation) {
    await api.DELETE("/invitations/{id}", { params: { path: { id } } });
    await refreshPeople();
    toast.success(t("revokeDone"));
  }

  const columns: Column<Invitation>[] = [
    {
      header: tCommon("email"),
      cell: ({ email, role, expires_at }) => (
        <>
          <p className="flex flex-wrap items-center gap-x-2 font-medium">
            {email}
            {Date.parse(expires_at) < list.query.dataUpdatedAt && <Badge tone="warning">{t("expired")}</Badge>}
          </p>
          <p className="text-[13px] text-muted sm:hidden">{tCommon(`role.${role}`)}</p>
        </>
      ),
    },
    { header: tCommon("role"), className: "w-32 max-sm:hidden", cell: ({ role }) => <RoleBadge role={role} /> },
    { header: t("invitedBy"), className: "w-48 text-muted max-md:hidden", cell: (row) => person(row.invited_by).name },
    {
      header: t("expires"),
      className: "w-36 text-muted max-sm:hidden",
      cell: (row) => <RelativeTime time={row.expires_at} />,
    },
    {
      header: t("actions"),
      hideHeader: true,
      className: "w-14",
      cell: (invitation) =>
        grantable.includes(invitation.role) && (
          <Menu trigger={<IconButton label={t("actionsFor", { name: invitation.email })} icon={Ellipsis} />}>
            <MenuItem icon={Send} onSelect={() => renew.mutate(invitation)}>
              {t("renew")}
            </MenuItem>
            <MenuItem icon={Trash2} danger onSelect={() => setRevoking(invitation)}>
              {t("revoke")}
            </MenuItem>
          </Menu>
        ),
    },
  ];

  const empty = q ? (
    <NoMatches onClear={() => setSearch({ q: "" })} />
  ) : (
    <EmptyState icon={Mail} title={t("noInvitations")} description={t("noInvitationsText")}>
      <Button onClick={onInvite}>{t("inviteTitle")}</Button>
    </EmptyState>
  );

  return (
    <div className="flex flex-col gap-4">
      <SearchInput
        label={t("searchInvitations")}
        value={q}
        onChange={(q) => setSearch({ q })}
        className="w-full sm:w-72"
      />
      <PagedList list={list} empty={empty}>
        {(rows) => <Table label={t("invitations")} rows={rows} columns={columns} />}
      </PagedList>
      {revoking && (
        <ConfirmDialog
          title={t("revokeTitle")}
          description={t("revokeText", { email: revoking.email })}
          action={t("revoke")}
          onConfirm={() => revoke(revoking)}
          onClose={() => setRevoking(undefined)}
        />
      )}
    </div>
  );
}
