import { useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { FileInput } from "../../kit/FileInput";
import { messages } from "./messages";

export function FileField({ hint }: { hint: string }) {
  return (
    <Field name="file" label={useT(messages)("file")} hint={hint}>
      <FileInput required />
    </Field>
  );
}
