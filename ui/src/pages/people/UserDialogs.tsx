import { api, unwrap, type Schemas } from "../../api/client";
import { ApiError } from "../../api/error";
import { useMe, type Role } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { ConfirmDialog, FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { EmailInput, Input, PasswordInput } from "../../kit/Input";
import { toast } from "../../kit/Toast";
import { messages } from "./messages";
import { refreshPeople } from "./refresh";
import { RoleField } from "./Role";

export type User = Schemas["UsersUser"];

interface Props<Known = User> {
  user: Known;
  onClose: () => void;
}

export const about = ({ id }: Pick<User, "id">) => ({ params: { path: { id } } });

async function announce(text: string) {
  await refreshPeople();
  toast.success(text);
}

/** What a user signs in as. */
export const handleOf = (user: User) => user.email || user.username;

function IdentifierFields({ user }: { user?: User }) {
  const [t, tCommon] = [useT(messages), useT(common)];
  return (
    <>
      <Field name="email" label={tCommon("email")} hint={t("identifierHint")}>
        <EmailInput defaultValue={user?.email} autoComplete="off" />
      </Field>
      <div className="grid gap-4 sm:grid-cols-2">
        <Field name="username" label={t("username")}>
          <Input defaultValue={user?.username} autoComplete="off" autoCapitalize="none" />
        </Field>
        <Field name="phone" label={t("phone")} optional>
          <Input type="tel" defaultValue={user?.phone} autoComplete="off" />
        </Field>
      </div>
    </>
  );
}

export function CreateUserDialog({ onClose }: { onClose: () => void }) {
  const [t, tCommon] = [useT(messages), useT(common)];
  async function create(value: (name: string) => string) {
    const body = {
      email: value("email"),
      username: value("username"),
      phone: value("phone"),
      name: value("name"),
      role: value("role") as Role,
      password: value("password"),
    };
    const { name } = await unwrap(api.POST("/users", { body }));
    await announce(t("created", { name }));
  }
  return (
    <FormDialog title={t("create")} description={t("createText")} action={t("add")} onSubmit={create} onClose={onClose}>
      <IdentifierFields />
      <Field name="name" label={tCommon("name")} optional>
        <Input autoComplete="off" maxLength={100} />
      </Field>
      <RoleField />
      <Field name="password" label={tCommon("password")} hint={t("createPasswordHint")} optional>
        <PasswordInput autoComplete="new-password" />
      </Field>
    </FormDialog>
  );
}

function EditDialog({ user, onClose }: Props) {
  const [t, tCommon, self] = [useT(messages), useT(common), useMe().id === user.id];
  async function save(value: (name: string) => string) {
    // Sending only what was changed keeps another admin's change to the other fields.
    const fields = self ? (["name", "role"] as const) : (["name", "role", "email", "username", "phone"] as const);
    const changed = fields
      .filter((field) => value(field) !== user[field])
      .map((field) => [field, value(field)] as const);
    await api.PATCH("/users/{id}", { ...about(user), body: Object.fromEntries(changed) });
    await announce(tCommon("saved"));
  }
  return (
    <FormDialog
      title={t("edit")}
      description={handleOf(user)}
      action={tCommon("save")}
      onSubmit={save}
      onClose={onClose}
    >
      <Field name="name" label={tCommon("name")}>
        <Input defaultValue={user.name} autoComplete="off" maxLength={100} required />
      </Field>
      {!self && <IdentifierFields user={user} />}
      <RoleField initial={user.role} />
    </FormDialog>
  );
}

function PasswordDialog({ user, onClose }: Props) {
  const [t, tCommon] = [useT(messages), useT(common)];
  return (
    <FormDialog
      title={t("setPassword")}
      description={t("setPasswordText", { name: user.name })}
      action={t("setPassword")}
      onClose={onClose}
      onSubmit={async (value) => {
        await api.PUT("/users/{id}/password", { ...about(user), body: { password: value("password") } });
        toast.success(t("passwordSet"));
      }}
    >
      <Field name="password" label={tCommon("password")} hint={tCommon("passwordHint")}>
        <PasswordInput autoComplete="new-password" required />
      </Field>
    </FormDialog>
  );
}

function TaxNumberDialog({ user, onClose }: Props) {
  const [t, tCommon] = [useT(messages), useT(common)];
  async function save(value: (name: string) => string) {
    await api.PUT("/users/{id}/national-id", { ...about(user), body: { tax_number: value("tax_number") } });
    await announce(tCommon("saved"));
  }
  return (
    <FormDialog
      title={t("setTaxNumber")}
      description={t("setTaxNumberText", { name: user.name })}
      action={tCommon("save")}
      onSubmit={save}
      onClose={onClose}
    >
      <Field name="tax_number" label={t("taxNumber")} hint={t("taxNumberHint")}>
        <Input autoComplete="off" maxLength={20} required />
      </Field>
    </FormDialog>
  );
}

function Confirm({ user, onClose, verb, run }: Props & { verb: "block" | "delete"; run: () => Promise<unknown> }) {
  const t = useT(messages);
  return (
    <ConfirmDialog
      title={t(`${verb}Title`, { name: user.name })}
      description={t(`${verb}Text`)}
      action={t(verb)}
      onClose={onClose}
      onConfirm={() => run().then(() => announce(t(`${verb}Done`, { name: user.name })))}
    />
  );
}

function BlockDialog(props: Props) {
  const block = () => api.PATCH("/users/{id}", { ...about(props.user), body: { status: "blocked" } });
  return <Confirm {...props} verb="block" run={block} />;
}

function DeleteDialog(props: Props) {
  return <Confirm {...props} verb="delete" run={() => api.DELETE("/users/{id}", about(props.user))} />;
}

export function EraseDialog({ user, onClose }: Props<Pick<User, "id" | "name" | "email"> & Partial<User>>) {
  const [t, handle] = [useT(messages), user.email || (user.username ?? "")];
  async function erase(typed: string) {
    if (typed.trim().toLowerCase() !== handle) throw ApiError.at("confirmation", "mismatch", t("eraseMismatch"));
    await api.DELETE("/users/{id}/data", about(user));
    await announce(t("eraseDone"));
  }
  return (
    <FormDialog
      danger
      title={t("eraseTitle", { name: user.name })}
      description={t("eraseText")}
      action={t("erase")}
      onSubmit={(value) => erase(value("confirmation"))}
      onClose={onClose}
    >
      <Field name="confirmation" label={t("eraseConfirm", { email: handle })}>
        <EmailInput autoComplete="off" required />
      </Field>
    </FormDialog>
  );
}

export const userDialogs = {
  edit: EditDialog,
  setPassword: PasswordDialog,
  setTaxNumber: TaxNumberDialog,
  block: BlockDialog,
  delete: DeleteDialog,
  erase: EraseDialog,
};
