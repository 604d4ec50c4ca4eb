import { Link, useNavigate } from "@tanstack/react-router";
import { Ban, CircleCheck, Ellipsis, Eraser, KeyRound, Pencil, ScrollText, Trash2, UserRound } from "lucide-react";
import { useState } from "react";
import { api } from "../../api/client";
import { useAction } from "../../hooks/action";
import { usePagedList } from "../../hooks/pagedList";
import { useCan, useMe } from "../../hooks/session";
import { useSearchState } from "../../hooks/url";
import { common } from "../../i18n/common";
import { useFormat, useT } from "../../i18n/language";
import { Avatar } from "../../kit/Avatar";
import { Badge } from "../../kit/Badge";
import { IconButton } from "../../kit/Button";
import { FilterSelect, SearchInput } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { Menu, MenuItem, MenuSeparator } from "../../kit/Menu";
import { NoMatches } from "../../kit/States";
import { Table, type Column } from "../../kit/Table";
import { RelativeTime } from "../../kit/Time";
import { toast } from "../../kit/Toast";
import { messages } from "./messages";
import { refreshPeople } from "./refresh";
import { RoleBadge, roles } from "./Role";
import { handleOf, userDialogs, type User } from "./UserDialogs";

const statuses = ["active", "blocked"] as const;
const sorts = ["name", "-name", "email", "-email", "created_at", "-created_at"] as const;

const pageOf = ({ id }: User): string => `/admin/people/${id}`;

type Opened = { dialog: keyof typeof userDialogs; user: User };

export function Users() {
  const [t, tCommon, format] = [useT(messages), useT(common), useFormat()];
  const [search, setSearch] = useSearchState({ q: "", role: ["", ...roles], status: ["", ...statuses], sort: sorts });
  const query = { ...search, role: search.role || undefined, status: search.status || undefined };
  const list = usePagedList(["users", query], (cursor) =>
    api.GET("/users", { params: { query: { ...query, cursor } } }),
  );
  const [opened, setOpened] = useState<Opened>();
  const Dialog = opened && userDialogs[opened.dialog];

  const columns: Column<User, (typeof sorts)[number]>[] = [
    { header: tCommon("name"), sort: "name", cell: (user) => <Identity user={user} /> },
    { header: tCommon("email"), sort: "email", className: "text-muted max-md:hidden", cell: handleOf },
    { header: tCommon("role"), className: "w-32 max-sm:hidden", cell: (user) => <RoleBadge role={user.role} /> },
    {
      header: t("lastSignIn"),
      className: "w-36 text-muted max-xl:hidden",
      cell: (user) => (user.last_sign_in_at ? <RelativeTime time={user.last_sign_in_at} /> : t("never")),
    },
    {
      header: t("added"),
      sort: "created_at",
      className: "w-36 text-muted max-md:hidden",
      cell: (user) => format.date(user.created_at),
    },
    {
      header: t("actions"),
      hideHeader: true,
      className: "w-14",
      cell: (user) => <Actions user={user} onOpen={setOpened} />,
    },
  ];

  return (
    <div className="flex flex-col gap-4">
      <div className="grid grid-cols-2 gap-2 sm:flex">
        <SearchInput
          label={t("search")}
          value={search.q}
          onChange={(q) => setSearch({ q })}
          className="col-span-2 sm:w-72"
        />
        <FilterSelect
          label={tCommon("role")}
          any={t("allRoles")}
          choices={roles}
          word={(role) => tCommon(`role.${role}`)}
          value={search.role}
          onChange={(role) => setSearch({ role })}
        />
        <FilterSelect
          label={t("status")}
          any={t("allStatuses")}
          choices={statuses}
          word={(status) => t(`status.${status}`)}
          value={search.status}
          onChange={(status) => setSearch({ status })}
        />
      </div>
      <PagedList list={list} empty={<NoMatches onClear={() => setSearch({ q: "", role: "", status: "" })} />}>
        {(users) => (
          <Table
            label={t("users")}
            rows={users}
            columns={columns}
            sort={search.sort}
            onSort={(sort) => setSearch({ sort })}
          />
        )}
      </PagedList>
      {Dialog && <Dialog user={opened.user} onClose={() => setOpened(undefined)} />}
    </div>
  );
}

function Identity({ user }: { user: User }) {
  const [t, tCommon, me] = [useT(messages), useT(common), useMe()];
  return (
    <div className="flex items-center gap-3">
      <Avatar person={user} />
      <div className="min-w-0">
        <p className="flex flex-wrap items-center gap-x-2 font-medium">
          <Link to={pageOf(user)} className="hover:underline">
            {user.name}
          </Link>
          {user.id === me.id && <Badge>{t("you")}</Badge>}
          {user.status === "blocked" && <Badge tone="danger">{t("status.blocked")}</Badge>}
        </p>
        <p className="text-[13px] text-muted md:hidden">{handleOf(user)}</p>
        <p className="text-[13px] text-muted sm:hidden">{tCommon(`role.${user.role}`)}</p>
      </div>
    </div>
  );
}

export function Actions({ user, onOpen }: { user: User; onOpen: (opened: Opened) => void }) {
  const [t, me, can, navigate] = [useT(messages), useMe(), useCan(), useNavigate()];
  const open = (dialog: Opened["dialog"]) => () => onOpen({ dialog, user });
  const unblock = useAction(async () => {
    await api.PATCH("/users/{id}", { params: { path: { id: user.id } }, body: { status: "active" } });
    await refreshPeople();
    toast.success(t("unblockDone", { name: user.name }));
  });
  return (
    <Menu trigger={<IconButton label={t("actionsFor", { name: user.name })} icon={Ellipsis} />}>
      <MenuItem icon={Pencil} onSelect={open("edit")}>
        {t("edit")}
      </MenuItem>
      <MenuItem icon={UserRound} onSelect={() => void navigate({ to: pageOf(user) })}>
        {t("details")}
      </MenuItem>
      {can("audit.read") && (
        <MenuItem icon={ScrollText} onSelect={() => void navigate({ to: "/admin/audit", search: { actor: user.id } })}>
          {t("activity")}
        </MenuItem>
      )}
      {user.id !== me.id && (
        <>
          <MenuItem icon={KeyRound} onSelect={open("setPassword")}>
            {t("setPassword")}
          </MenuItem>
          {user.status === "blocked" ? (
            <MenuItem icon={CircleCheck} onSelect={() => unblock.mutate()}>
              {t("unblock")}
            </MenuItem>
          ) : (
            <MenuItem icon={Ban} onSelect={open("block")}>
              {t("block")}
            </MenuItem>
          )}
          <MenuSeparator />
          <MenuItem icon={Trash2} danger onSelect={open("delete")}>
            {t("delete")}
          </MenuItem>
          {can("privacy.erase") && (
            <MenuItem icon={Eraser} danger onSelect={open("erase")}>
              {t("erase")}
            </MenuItem>
          )}
        </>
      )}
    </Menu>
  );
}
