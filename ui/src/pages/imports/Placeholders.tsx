import { UserRound } from "lucide-react";
import { useState } from "react";
import { api, type Schemas } from "../../api/client";
import { usePagedList } from "../../hooks/pagedList";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { EmailInput, SearchInput } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { EmptyState } from "../../kit/States";
import { toast } from "../../kit/Toast";
import { messages } from "./messages";
import { useName } from "./parts";

export function Placeholders() {
  const [t, name] = [useT(messages), useName()];
  const [q, setQ] = useState("");
  const [claiming, setClaiming] = useState<Schemas["ImportsPlaceholder"]>();
  const list = usePagedList(["imports", "placeholders", q], (cursor) =>
    api.GET("/imports/placeholders", { params: { query: { q, cursor } } }),
  );
  return (
    <Card title={t("placeholders")} description={t("placeholdersText")}>
      <SearchInput label={t("search")} value={q} onChange={setQ} className="mb-3" />
      <PagedList list={list} empty={<EmptyState level={3} icon={UserRound} title={t("noPlaceholders")} />}>
        {(items) => (
          <Rows>
            {items.map((person) => (
              <Row
                key={person.id}
                icon={UserRound}
                title={person.name}
                detail={[name("kind", person.kind), person.source_id].filter(Boolean).join(" · ")}
              >
                <Button
                  size="sm"
                  aria-label={t("claimName", { name: person.name })}
                  onClick={() => setClaiming(person)}
                >
                  {t("claim")}
                </Button>
              </Row>
            ))}
          </Rows>
        )}
      </PagedList>
      {claiming && (
        <FormDialog
          title={t("claimName", {
            name: claiming.source_id ? `${claiming.name} (${claiming.source_id})` : claiming.name,
          })}
          description={t("claimText")}
          action={t("claim")}
          onClose={() => setClaiming(undefined)}
          onSubmit={async (value) => {
            const params = { path: { id: claiming.id } };
            await api.PATCH("/imports/placeholders/{id}", { params, body: { email: value("email") } });
            toast.success(t("claimed"));
            await list.query.refetch();
          }}
        >
          <Field name="email" label={t("field.email")}>
            <EmailInput required />
          </Field>
        </FormDialog>
      )}
    </Card>
  );
}
