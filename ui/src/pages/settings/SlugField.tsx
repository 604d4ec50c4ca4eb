import { useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { Input } from "../../kit/Input";
import { messages } from "./messages";

/** Has a tenant's slug typed, before something that cannot be undone. */
export function SlugField({ slug }: { slug: string }) {
  const t = useT(messages);
  return (
    <Field name="slug" label={t("typeSlug", { slug })}>
      <Input required autoComplete="off" autoCapitalize="none" spellCheck={false} maxLength={100} />
    </Field>
  );
}
