import { useQuery } from "@tanstack/react-query";
import { Navigate } from "@tanstack/react-router";
import { IdCard, KeyRound, LockOpen, Pencil, ShieldCheck } from "lucide-react";
import { useState } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { hasCode } from "../../api/error";
import { useAction } from "../../hooks/action";
import { useMe } from "../../hooks/session";
import { usePathParam } from "../../hooks/url";
import { common } from "../../i18n/common";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { ConfirmDialog } from "../../kit/Dialog";
import { Facts } from "../../kit/Facts";
import { Form, SubmitButton } from "../../kit/Form";
import { Loaded } from "../../kit/Loaded";
import { BackLink, Card, Page, PageHeader } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { toast } from "../../kit/Toast";
import { messages as shell } from "../../shell/messages";
import { Choices, idsOf, Names, useAttributes } from "../team/fields";
import { messages as team } from "../team/messages";
import { usePermissionText } from "../team/permissions";
import { ErasureNotice } from "./ErasureNotice";
import { messages } from "./messages";
import { refreshPeople } from "./refresh";
import { RoleBadge } from "./Role";
import { about, userDialogs, type User } from "./UserDialogs";
import { Actions } from "./Users";

export default function UserPage() {
  const id = usePathParam("id");
  const query = useQuery({ queryKey: ["users", id], queryFn: () => unwrap(api.GET("/users/{id}", about({ id }))) });
  if (query.data && hasCode(query.error, "not_found")) return <Navigate to="/admin/people" replace />;
  return (
    <Page width="narrow">
      <Loaded query={query}>{(user) => <Details key={user.id} user={user} />}</Loaded>
    </Page>
  );
}

function Details({ user }: { user: User }) {
  const [t, tCommon, tShell, format] = [useT(messages), useT(common), useT(shell), useFormat()];
  const [dialog, setDialog] = useState<keyof typeof userDialogs>();
  const Dialog = dialog && userDialogs[dialog];
  const access = useQuery({
    queryKey: ["users", user.id, "access"],
    queryFn: () => unwrap(api.GET("/users/{id}/access", about(user))),
  });
  return (
    <>
      <PageHeader
        title={user.name}
        badge={user.status === "blocked" && <Badge tone="danger">{t("status.blocked")}</Badge>}
        back={<BackLink to="/admin/people">{tShell("people")}</BackLink>}
      >
        <Button icon={Pencil} onClick={() => setDialog("edit")}>
          {t("edit")}
        </Button>
        <Actions user={user} onOpen={({ dialog }) => setDialog(dialog)} />
      </PageHeader>
      <ErasureNotice id={user.id} />
      <Card>
        <Facts
          facts={[
            [
              tCommon("email"),
              user.email && (user.email_verified ? user.email : t("unverified", { email: user.email })),
            ],
            [t("username"), user.username],
            [t("phone"), user.phone],
            [tCommon("role"), <RoleBadge key="role" role={user.role} />],
            [t("added"), format.date(user.created_at)],
            [t("lastSignIn"), user.last_sign_in_at ? format.dateTime(user.last_sign_in_at) : t("never")],
          ]}
        />
      </Card>
      <Card title={t("access")} description={t("accessText")}>
        <Loaded query={access}>{(given) => <Access user={user} given={given} />}</Loaded>
      </Card>
      <WaysIn user={user} onOpen={setDialog} />
      {Dialog && <Dialog user={user} onClose={() => setDialog(undefined)} />}
    </>
  );
}

function Access({ user, given }: { user: User; given: Schemas["UsersAssignment"] }) {
  const [tTeam, tCommon, attributes] = [useT(team), useT(common), useAttributes(given.attributes)];
  // What was not touched is not sent, which keeps another admin's change to it.
  const [role_ids, setRoles] = useState<string[]>();
  const [group_ids, setGroups] = useState<string[]>();
  async function save() {
    const body = { role_ids, group_ids, attributes: attributes.read() };
    await api.PATCH("/users/{id}/access", { ...about(user), body });
    await refreshPeople();
    setRoles(undefined);
    setGroups(undefined);
    toast.success(tCommon("saved"));
  }
  const { roles, permissions, attributes: merged } = given.effective;
  const describe = usePermissionText();
  const names = (list: string[]) => <Names names={list} none={tTeam("none")} />;
  return (
    <Form onSubmit={save}>
      <Choices kind="roles" value={role_ids ?? idsOf(given.roles)} onChange={setRoles} />
      <Choices kind="groups" value={group_ids ?? idsOf(given.groups)} onChange={setGroups} />
      {attributes.fields}
      <SubmitButton className="self-start">{tCommon("save")}</SubmitButton>
      <h3 className="border-t pt-4 font-medium">{tTeam("effective")}</h3>
      <Facts
        facts={[
          [tTeam("roles"), names(roles)],
          [tTeam("permissions"), names(permissions.map((name) => describe(name).text ?? name))],
          [tTeam("attributes"), names(Object.entries(merged).map(([name, value]) => `${name}: ${value}`))],
        ]}
      />
    </Form>
  );
}

const kinds = ["passkey", "totp", "sms", "recovery_codes", "federated", "national_id"] as const;

function WaysIn({ user, onOpen }: { user: User; onOpen: (dialog: keyof typeof userDialogs) => void }) {
  const [t, format, other] = [useT(messages), useFormat(), useMe().id !== user.id];
  const query = useQuery({
    queryKey: ["users", user.id, "factors"],
    queryFn: () => unwrap(api.GET("/users/{id}/factors", about(user))),
  });
  const [resetting, setResetting] = useState<(typeof kinds)[number]>();
  const lockout = useQuery({
    queryKey: ["users", user.id, "lockout"],
    queryFn: () => unwrap(api.GET("/users/{id}/lockout", about(user))),
  });
  const unlock = useAction(async () => {
    await api.DELETE("/users/{id}/lockout", about(user));
    await lockout.refetch();
    toast.success(t("unlocked"));
  });
  const until = lockout.data?.until;
  const reset = () =>
    api.DELETE("/users/{id}/factors", { params: { path: { id: user.id }, query: { kind: resetting } } });
  return (
    <Card title={t("waysIn")}>
      <Loaded query={query}>
        {({ items }) => (
          <Rows>
            {until && (
              <Row icon={LockOpen} title={t("lockedUntil", { time: format.dateTime(until) })}>
                {other && (
                  <Button size="sm" busy={unlock.isPending} onClick={() => unlock.mutate()}>
                    {t("unlock")}
                  </Button>
                )}
              </Row>
            )}
            {items.length === 0 && <Row icon={ShieldCheck} title={t("noFactors")} />}
            {kinds
              .map((kind) => ({ kind, own: items.filter((factor) => factor.kind === kind) }))
              .filter(({ own }) => own.length > 0)
              .map(({ kind, own }) => (
                <Row
                  key={kind}
                  icon={ShieldCheck}
                  title={t(`factor.${kind}`)}
                  detail={own.map((f) => f.name).join(", ")}
                >
                  {other && (
                    <Button size="sm" onClick={() => setResetting(kind)}>
                      {t("reset")}
                    </Button>
                  )}
                </Row>
              ))}
          </Rows>
        )}
      </Loaded>
      {other && (
        <div className="mt-4 flex flex-wrap gap-2">
          <Button icon={KeyRound} onClick={() => onOpen("setPassword")}>
            {t("setPassword")}
          </Button>
          <Button icon={IdCard} onClick={() => onOpen("setTaxNumber")}>
            {t("setTaxNumber")}
          </Button>
        </div>
      )}
      {resetting && (
        <ConfirmDialog
          title={t(`factor.${resetting}`)}
          description={t("resetText", { name: user.name })}
          action={t("reset")}
          onConfirm={() => reset().then(refreshPeople)}
          onClose={() => setResetting(undefined)}
        />
      )}
    </Card>
  );
}
