import { Field, Form, Input, SubmitButton, useT } from "@oselia/ui";
import { api } from "./api";
import { messages } from "./messages";

// Form shows an API error at its field, and the shell explains a plan's limit.
export function NewTicket({ onOpened }: { onOpened: () => void }) {
  const t = useT(messages);
  return (
    <Form
      onSubmit={async (value, form) => {
        await api.POST("/tickets", { body: { subject: value("subject") } });
        form.reset();
        onOpened();
      }}
    >
      <Field name="subject" label={t("subject")}>
        <Input required maxLength={200} />
      </Field>
      <SubmitButton className="self-start">{t("open")}</SubmitButton>
    </Form>
  );
}
