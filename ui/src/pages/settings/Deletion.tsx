import { useState } from "react";
import { api } from "../../api/client";
import { useTenant } from "../../hooks/session";
import { useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { FormDialog } from "../../kit/Dialog";
import { Card } from "../../kit/Page";
import { messages } from "./messages";
import { SlugField } from "./SlugField";

export function Deletion() {
  const [t, { slug }] = [useT(messages), useTenant()];
  const [asking, setAsking] = useState(false);
  return (
    <Card title={t("deleteWorkspace")} description={t("deleteWorkspaceText")}>
      <Button variant="danger" onClick={() => setAsking(true)}>
        {t("deleteWorkspace")}
      </Button>
      {asking && (
        <FormDialog
          danger
          title={t("deleteWorkspace")}
          description={t("deleteWorkspaceText")}
          action={t("delete")}
          onSubmit={async (value) => {
            await api.POST("/tenant/deletion", { body: { slug: value("slug") } });
            location.reload();
          }}
          onClose={() => setAsking(false)}
        >
          <SlugField slug={slug} />
        </FormDialog>
      )}
    </Card>
  );
}
