import { useQuery } from "@tanstack/react-query";
import {
  Fingerprint,
  IdCard,
  KeyRound,
  LifeBuoy,
  LogIn,
  Mail,
  MessageSquare,
  Pencil,
  Phone,
  Plus,
  Smartphone,
  Trash2,
  type LucideIcon,
} from "lucide-react";
import { useState, type ReactNode } from "react";
import { api, unwrap, type Schemas } from "../../api/client";
import { passkeysWork } from "../../flow/passkey";
import { useMe } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useFormat, useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button, IconButton, type ButtonProps } from "../../kit/Button";
import { ConfirmDialog, FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Input } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { Loading, Skeleton } from "../../kit/States";
import { useEnrolling, type Enrollable } from "./Enrolment";
import { useRefresh } from "./me";
import { messages } from "./messages";

type Factor = Schemas["AccountFactor"];

function useFactors() {
  return useQuery({
    queryKey: ["account", "factors"],
    queryFn: async () => (await unwrap(api.GET("/me/factors"))).items,
  });
}

function WithFactors({ children }: { children: (factors: Factor[]) => ReactNode }) {
  const loading = (
    <Loading>
      <Skeleton className="h-16" />
    </Loading>
  );
  return (
    <Loaded query={useFactors()} loading={loading}>
      {children}
    </Loaded>
  );
}

/** Opens the flow that adds or changes something, if it may be. With a `subject`, its short text is not all that is read out. */
function Enroll({
  factor,
  subject,
  children,
  ...rest
}: ButtonProps & { factor: Enrollable; subject?: string; children: string }) {
  const [[, enroll], me] = [useEnrolling(), useMe()];
  if (!me.can_enroll.includes(factor)) return null;
  return (
    <Button size="sm" aria-label={subject && `${children}: ${subject}`} {...rest} onClick={() => enroll(factor)}>
      {children}
    </Button>
  );
}

export function Credentials() {
  const [t, tCommon, me] = [useT(messages), useT(common), useMe()];
  const rows = [
    { factor: "email", icon: Mail, title: tCommon("email"), value: me.email },
    { factor: "phone", icon: Phone, title: t("phone"), value: me.phone },
    { factor: "password", icon: KeyRound, title: tCommon("password"), value: me.has_password ? t("passwordSet") : "" },
  ] as const;
  return (
    <Card title={t("credentials")} description={t("credentialsText")}>
      <Rows>
        {rows
          .filter(({ factor, value }) => me.can_enroll.includes(factor) || (value && factor !== "password"))
          .map(({ factor, icon, title, value }) => (
            <Row
              key={factor}
              icon={icon}
              title={title}
              detail={value || t("none")}
              badge={
                factor === "email" && value && !me.email_verified && <Badge tone="warning">{t("unconfirmed")}</Badge>
              }
            >
              <Enroll factor={factor} subject={title}>
                {t(value ? "change" : "add")}
              </Enroll>
              {factor === "phone" && value && (
                <Remove title={title} text={t("removePhoneText")} remove={() => api.DELETE("/me/phone")} />
              )}
            </Row>
          ))}
      </Rows>
    </Card>
  );
}

export function Passkeys() {
  const [t, allowed, works] = [useT(messages), useMe().can_enroll.includes("passkey"), passkeysWork.useValue()];
  const any = useFactors().data?.some(({ kind }) => kind === "passkey");
  if (!allowed && !any) return null;
  return (
    <Card title={t("passkeys")} description={t("passkeysText")}>
      <WithFactors>
        {(factors) => (
          <Rows>
            {factors
              .filter(({ kind }) => kind === "passkey")
              .map((factor) => (
                <FactorRow key={factor.id} factor={factor} icon={Fingerprint} title={factor.name || t("passkey")}>
                  <Rename factor={factor} />
                </FactorRow>
              ))}
          </Rows>
        )}
      </WithFactors>
      {allowed && works && (
        <Enroll factor="passkey" size="md" icon={Plus} className={any ? "mt-4" : ""}>
          {t("add.passkey")}
        </Enroll>
      )}
      {!(allowed && works) && <p className="mt-3 text-muted">{t(allowed ? "passkeysUnsupported" : "passkeysOff")}</p>}
    </Card>
  );
}

const seconds = [
  { kind: "totp", icon: Smartphone },
  { kind: "sms", icon: MessageSquare },
  { kind: "recovery_codes", icon: LifeBuoy },
] as const;

export function SecondFactors() {
  const [t, me] = [useT(messages), useMe()];
  return (
    <Card title={t("second")} description={t("secondText")}>
      <WithFactors>
        {(factors) => (
          <Rows>
            {seconds.map(({ kind, icon }) => {
              const [factor, title] = [factors.find((factor) => factor.kind === kind), t(kind)];
              if (factor && kind === "recovery_codes") {
                const count = factor.remaining ?? 0;
                const badge = <Badge tone={count < 3 ? "warning" : "neutral"}>{t("codesLeft", { count })}</Badge>;
                return (
                  <FactorRow key={kind} factor={factor} icon={icon} title={title} badge={badge}>
                    <Enroll factor={kind} subject={title}>
                      {t("replace")}
                    </Enroll>
                  </FactorRow>
                );
              }
              if (factor) {
                const badge = <Badge tone="success">{t("on")}</Badge>;
                return (
                  <FactorRow key={kind} factor={factor} icon={icon} title={title} badge={badge}>
                    {kind === "totp" && (
                      <Enroll factor={kind} subject={title}>
                        {t("replaceApp")}
                      </Enroll>
                    )}
                  </FactorRow>
                );
              }
              if (!me.can_enroll.includes(kind)) return null;
              // Recovery codes stand in for another factor.
              const possible =
                kind !== "recovery_codes" ||
                factors.some((other) => other.kind !== "federated" && other.kind !== "national_id");
              return (
                <Row key={kind} icon={icon} title={title} detail={t(`${kind}.about`)}>
                  {possible && (
                    <Enroll factor={kind} subject={title}>
                      {t("setUp")}
                    </Enroll>
                  )}
                </Row>
              );
            })}
          </Rows>
        )}
      </WithFactors>
    </Card>
  );
}

export function LinkedAccounts() {
  const [t, offered] = [useT(messages), useMe().can_enroll.includes("federated")];
  const linked = useFactors().data?.filter(({ kind }) => kind === "federated") ?? [];
  if (!offered && linked.length === 0) return null;
  return (
    <Card title={t("linked")} description={t("linkedText")}>
      <Rows className="mb-4">
        {linked.map((factor) => (
          <FactorRow key={factor.id} factor={factor} icon={LogIn} title={factor.name} />
        ))}
      </Rows>
      <Enroll factor="federated" size="md" icon={Plus}>
        {t("add.federated")}
      </Enroll>
    </Card>
  );
}

export function NationalId() {
  const [t, offered] = [useT(messages), useMe().can_enroll];
  const factor = useFactors().data?.find(({ kind }) => kind === "national_id");
  if (!factor && !offered.includes("diia") && !offered.includes("bankid")) return null;
  return (
    <Card title={t("national")} description={t("nationalText")}>
      {factor ? (
        <Rows>
          <FactorRow factor={factor} icon={IdCard} title={t("taxNumber", { name: factor.name })} />
        </Rows>
      ) : (
        <div className="flex flex-wrap gap-2">
          {(["diia", "bankid"] as const).map((way) => (
            <Enroll key={way} factor={way} size="md" icon={Plus}>
              {t(`add.${way}`)}
            </Enroll>
          ))}
        </div>
      )}
    </Card>
  );
}

interface FactorRowProps {
  factor: Factor;
  icon: LucideIcon;
  title: string;
  badge?: ReactNode;
  children?: ReactNode;
}

function FactorRow({ factor: { id, created_at, last_used_at }, children, ...row }: FactorRowProps) {
  const [t, format] = [useT(messages), useFormat()];
  const used = last_used_at ? t("lastUsed", { when: format.relative(last_used_at) }) : t("neverUsed");
  return (
    <Row {...row} detail={`${t("addedOn", { date: format.date(created_at) })} · ${used}`}>
      {children}
      <Remove
        title={row.title}
        text={t("removeText")}
        remove={() => api.DELETE("/me/factors/{id}", { params: { path: { id } } })}
      />
    </Row>
  );
}

function Remove({ title, text, remove }: { title: string; text: string; remove: () => Promise<unknown> }) {
  const [t, refresh] = [useT(messages), useRefresh()];
  const [removing, setRemoving] = useState(false);
  return (
    <>
      <IconButton label={t("removeNamed", { name: title })} icon={Trash2} onClick={() => setRemoving(true)} />
      {removing && (
        <ConfirmDialog
          title={t("removeTitle", { name: title })}
          description={text}
          action={t("remove")}
          onConfirm={() => remove().then(refresh)}
          onClose={() => setRemoving(false)}
        />
      )}
    </>
  );
}

function Rename({ factor: { id, name } }: { factor: Factor }) {
  const [t, tCommon, refresh] = [useT(messages), useT(common), useRefresh()];
  const [open, setOpen] = useState(false);
  return (
    <>
      <IconButton label={t("rename", { name })} icon={Pencil} onClick={() => setOpen(true)} />
      {open && (
        <FormDialog
          title={t("rename", { name })}
          action={tCommon("save")}
          onSubmit={(value) =>
            api.PATCH("/me/factors/{id}", { params: { path: { id } }, body: { name: value("name") } }).then(refresh)
          }
          onClose={() => setOpen(false)}
        >
          <Field name="name" label={t("passkeyName")}>
            <Input defaultValue={name} autoComplete="off" maxLength={100} required />
          </Field>
        </FormDialog>
      )}
    </>
  );
}
