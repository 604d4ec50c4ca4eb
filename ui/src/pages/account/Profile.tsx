import { ImageUp } from "lucide-react";
import { api } from "../../api/client";
import { messages as flow } from "../../flow/messages";
import { useAction } from "../../hooks/action";
import { useMe } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Avatar } from "../../kit/Avatar";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { Field } from "../../kit/Field";
import { FileButton } from "../../kit/FileInput";
import { Form, SubmitButton } from "../../kit/Form";
import { Input } from "../../kit/Input";
import { Card } from "../../kit/Page";
import { toast } from "../../kit/Toast";
import { useOffer } from "../auth/offer";
import { useRefresh, useUpdateMe } from "./me";
import { messages } from "./messages";
import { toAvatar } from "./picture";

export function Profile() {
  const [t, tFlow, tCommon, me, update] = [useT(messages), useT(flow), useT(common), useMe(), useUpdateMe()];
  const choosesUsername = useOffer()?.username;
  async function save(value: (name: string) => string) {
    await update({ name: value("name"), username: choosesUsername ? value("username").trim() : undefined });
    toast.success(tCommon("saved"));
  }
  return (
    <Card title={t("profile")} description={t("profileText")}>
      <div className="mb-5 flex flex-wrap items-center gap-x-4 gap-y-3">
        <Avatar person={me} size="xl" />
        <div className="min-w-0 grow basis-36">
          <p className="mb-0.5 font-medium wrap-anywhere">{me.email || me.username}</p>
          <Badge tone="brand">{tCommon(`role.${me.role}`)}</Badge>
        </div>
        <Picture />
      </div>
      <Form onSubmit={save}>
        <div className="grid gap-4 sm:grid-cols-2">
          <Field name="name" label={tCommon("name")}>
            <Input defaultValue={me.name} autoComplete="name" maxLength={100} required />
          </Field>
          {choosesUsername && (
            <Field name="username" label={tFlow("username")} optional={Boolean(me.email)}>
              <Input
                defaultValue={me.username}
                autoComplete="off"
                autoCapitalize="none"
                spellCheck={false}
                maxLength={100}
              />
            </Field>
          )}
        </div>
        <SubmitButton className="self-start">{tCommon("save")}</SubmitButton>
      </Form>
    </Card>
  );
}

function Picture() {
  const [t, me, refresh] = [useT(messages), useMe(), useRefresh()];
  const upload = useAction(async (file: File) =>
    api.PUT("/me/avatar", { body: { image: await toAvatar(file) } }).then(refresh),
  );
  const remove = useAction(() => api.DELETE("/me/avatar").then(refresh));
  return (
    <div className="flex gap-2">
      <FileButton size="sm" icon={ImageUp} busy={upload.isPending} accept="image/*" onFile={upload.mutate}>
        {t(me.avatar ? "changePicture" : "addPicture")}
      </FileButton>
      {me.avatar && (
        <Button
          size="sm"
          variant="ghost"
          aria-label={t("removePicture")}
          busy={remove.isPending}
          onClick={() => remove.mutate()}
        >
          {t("remove")}
        </Button>
      )}
    </div>
  );
}
