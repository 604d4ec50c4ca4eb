import { KeyRound, Plus } from "lucide-react";
import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { usePagedList } from "../../hooks/pagedList";
import { usePeople } from "../../hooks/people";
import { common } from "../../i18n/common";
import { useFormat, useT } from "../../i18n/language";
import { Button } from "../../kit/Button";
import { ConfirmDialog, FormDialog } from "../../kit/Dialog";
import { Field } from "../../kit/Field";
import { Input, Select } from "../../kit/Input";
import { PagedList } from "../../kit/Loaded";
import { Card } from "../../kit/Page";
import { Row, Rows } from "../../kit/Rows";
import { EmptyState } from "../../kit/States";
import { usePermissionText } from "../team/permissions";
import { refresh, type ApiKey } from "./data";
import { messages } from "./messages";
import { Copyable, PermissionPicker, ShownOnce } from "./parts";

/** The reader's own keys, as a card of the account page. */
export function ApiKeys() {
  const t = useT(messages);
  const list = usePagedList(["api-keys", "own"], (cursor) => api.GET("/me/keys", { params: { query: { cursor } } }));
  const [adding, setAdding] = useState(false);
  const [made, setMade] = useState<ApiKey>();
  return (
    <Card title={t("apiKeys")} description={t("apiKeysText")}>
      <div className="flex flex-col gap-4">
        <PagedList list={list} empty={null}>
          {(keys) => <KeyRows keys={keys} route="/me/keys/{id}" />}
        </PagedList>
        <Button icon={Plus} className="self-start" onClick={() => setAdding(true)}>
          {t("addKey")}
        </Button>
      </div>
      {adding && <AddKey onMade={setMade} onClose={() => setAdding(false)} />}
      {made && !adding && (
        <ShownOnce title={made.name} onClose={() => setMade(undefined)}>
          <Copyable label={t("apiKey")} value={made.key ?? ""} />
        </ShownOnce>
      )}
    </Card>
  );
}

export function EveryonesKeys() {
  const t = useT(messages);
  const list = usePagedList(["api-keys", "all"], (cursor) => api.GET("/keys", { params: { query: { cursor } } }));
  const person = usePeople(list.items.map((key) => key.user_id));
  return (
    <PagedList list={list} empty={<EmptyState icon={KeyRound} title={t("noKeys")} description={t("noKeysText")} />}>
      {(keys) => <KeyRows keys={keys} route="/keys/{id}" owner={(key) => person(key.user_id).name} />}
    </PagedList>
  );
}

interface KeyRowsProps {
  keys: ApiKey[];
  route: "/me/keys/{id}" | "/keys/{id}";
  owner?: (key: ApiKey) => string;
}

function KeyRows({ keys, route, owner }: KeyRowsProps) {
  const [t, format, describe] = [useT(messages), useFormat(), usePermissionText()];
  const [revoking, setRevoking] = useState<ApiKey>();
  const facts = (key: ApiKey) => [
    owner?.(key),
    key.last_used_at ? t("used", { when: format.relative(key.last_used_at) }) : t("neverUsed"),
    t("expiresOn", { date: format.date(key.expires_at) }),
  ];
  return (
    <>
      <Rows className="bg-surface">
        {keys.map((key) => (
          <Row
            key={key.id}
            icon={KeyRound}
            title={key.name}
            badge={<code className="text-xs font-normal text-muted">osk_…{key.ending}</code>}
            detail={
              <>
                {facts(key).filter(Boolean).join(" · ")}
                <span className="block">{key.scopes.map((name) => describe(name).text ?? name).join(" · ")}</span>
              </>
            }
          >
            <Button size="sm" aria-label={t("revokeKey", { name: key.name })} onClick={() => setRevoking(key)}>
              {t("revoke")}
            </Button>
          </Row>
        ))}
      </Rows>
      {revoking && (
        <ConfirmDialog
          title={`${t("revokeKey", { name: revoking.name })}?`}
          description={t("revokeKeyText")}
          action={t("revoke")}
          onConfirm={() => api.DELETE(route, { params: { path: { id: revoking.id } } }).then(() => refresh("api-keys"))}
          onClose={() => setRevoking(undefined)}
        />
      )}
    </>
  );
}

function AddKey({ onMade, onClose }: { onMade: (key: ApiKey) => void; onClose: () => void }) {
  const [t, tCommon] = [useT(messages), useT(common)];
  const [scopes, setScopes] = useState<string[]>([]);

  async function add(value: (name: string) => string) {
    const body = { name: value("name"), scopes, expires_in_days: Number(value("expires_in_days")) };
    onMade(await unwrap(api.POST("/me/keys", { body })));
    void refresh("api-keys");
  }

  return (
    <FormDialog title={t("addKey")} action={t("create")} onSubmit={add} onClose={onClose} className="max-w-lg">
      <div className="grid gap-4 sm:grid-cols-[1fr_10rem]">
        <Field name="name" label={tCommon("title")}>
          <Input required maxLength={100} autoComplete="off" />
        </Field>
        <Field name="expires_in_days" label={t("expiresIn")}>
          <Select defaultValue="90">
            {[7, 30, 90, 365].map((count) => (
              <option key={count} value={count}>
                {t("days", { count })}
              </option>
            ))}
          </Select>
        </Field>
      </div>
      <PermissionPicker value={scopes} onChange={setScopes} />
    </FormDialog>
  );
}
