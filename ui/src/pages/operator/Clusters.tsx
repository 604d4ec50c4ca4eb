import { useQuery } from "@tanstack/react-query";
import { Pencil, Plus, Server, Trash2 } from "lucide-react";
import { useState } from "react";
import { api } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useCan } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button, IconButton } from "../../kit/Button";
import { FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Input, PasswordInput } from "../../kit/Input";
import { Loaded } from "../../kit/Loaded";
import { Row, Rows } from "../../kit/Rows";
import { clustersQuery, refresh } from "./data";
import { messages } from "./messages";

export function Clusters() {
  const [t, can] = [useT(messages), useCan()];
  // The empty name is a new cluster's.
  const [editing, setEditing] = useState<string>();
  const remove = useAction((name: string) =>
    api.DELETE("/operator/clusters/{name}", { params: { path: { name } } }).then(refresh),
  );
  return (
    <>
      <Loaded query={useQuery(clustersQuery)}>
        {({ items }) => (
          <Rows>
            {items.map(({ name, address, tenants, version, failure }) => (
              <Row
                key={name}
                icon={Server}
                title={name}
                badge={
                  <Badge tone={failure ? "danger" : "success"}>{failure ? t("down") : `PostgreSQL ${version}`}</Badge>
                }
                detail={[t("tenantCount", { count: tenants }), address, failure].filter(Boolean).join(" · ")}
              >
                {name !== "main" && can("operator.archives") && (
                  <IconButton label={t("changeUrl", { name })} icon={Pencil} onClick={() => setEditing(name)} />
                )}
                {name !== "main" && can("operator.manage") && tenants === 0 && (
                  <IconButton label={t("removeCluster", { name })} icon={Trash2} onClick={() => remove.mutate(name)} />
                )}
              </Row>
            ))}
          </Rows>
        )}
      </Loaded>
      {can("operator.archives") && (
        <Button icon={Plus} className="self-start" onClick={() => setEditing("")}>
          {t("addCluster")}
        </Button>
      )}
      {editing !== undefined && <ClusterDialog name={editing} onClose={() => setEditing(undefined)} />}
    </>
  );
}

function ClusterDialog({ name, onClose }: { name: string; onClose: () => void }) {
  const [t, tCommon] = [useT(messages), useT(common)];
  async function save(value: (name: string) => string) {
    await (name
      ? api.PUT("/operator/clusters/{name}", { params: { path: { name } }, body: { url: value("url") } })
      : api.POST("/operator/clusters", { body: { name: value("name"), url: value("url") } }));
    await refresh();
  }
  return (
    <FormDialog title={name || t("addCluster")} action={tCommon("save")} onSubmit={save} onClose={onClose}>
      {!name && (
        <Field name="name" label={tCommon("title")}>
          <Input required maxLength={100} autoComplete="off" autoCapitalize="none" />
        </Field>
      )}
      <Field name="url" label={t("clusterUrl")} hint={t("clusterUrlHint")}>
        <PasswordInput required maxLength={2000} autoComplete="off" placeholder="postgres://" />
      </Field>
    </FormDialog>
  );
}
