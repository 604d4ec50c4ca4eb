import { useState } from "react";
import { api, unwrap } from "../../api/client";
import { useTenant } from "../../hooks/session";
import { common } from "../../i18n/common";
import { useT } from "../../i18n/language";
import { Field } from "../../kit/Field";
import { Form, SubmitButton } from "../../kit/Form";
import { Input, Select, Textarea } from "../../kit/Input";
import { Card } from "../../kit/Page";
import { toast } from "../../kit/Toast";
import { Checkbox } from "../../kit/Toggle";
import { toggled } from "../../kit/toggled";
import { isPermission, refresh, words, type Client } from "./data";
import { LifetimeFields, readLifetimes } from "./lifetimes";
import { messages } from "./messages";
import { PermissionPicker, UrlList } from "./parts";

interface ClientFormProps {
  client: Client;
  readOnly: boolean;
  /** Gets the client if the change has given it a secret. */
  onSecret: (client: Client) => void;
}

const stack = "flex flex-col gap-4";
const choices = "flex flex-col gap-1.5";

export function ClientForm({ client, readOnly, onSecret }: ClientFormProps) {
  const [t, tCommon, tenant] = [useT(messages), useT(common), useTenant()];
  const { grants, auth_method, third_party, all_tenants, claims } = client;
  const [draft, setDraft] = useState({ grants, auth_method, third_party, all_tenants, claims });
  const [permissions, setPermissions] = useState(client.scopes.filter(isPermission));
  const change = (part: Partial<typeof draft>) => setDraft({ ...draft, ...part });
  const signsIn = draft.grants.includes("authorization_code");

  async function save(value: (name: string) => string) {
    const algorithm = (name: string) => value(name) as Client["id_token_algorithm"];
    const body = {
      ...draft,
      ...readLifetimes(value),
      name: value("name"),
      jwks: value("jwks"),
      jwks_uri: value("jwks_uri"),
      scopes: [...(draft.third_party ? [] : permissions), ...words(value("own_scopes"))],
      audiences: words(value("audiences")),
      id_token_algorithm: algorithm("id_token_algorithm"),
      access_token_algorithm: algorithm("access_token_algorithm"),
      ...(signsIn && {
        redirect_uris: words(value("redirect_uris")),
        post_logout_redirect_uris: words(value("post_logout_redirect_uris")),
        backchannel_logout_uri: value("backchannel_logout_uri"),
        attributes: words(value("attributes").replaceAll(",", " ")),
      }),
    };
    const saved = await unwrap(api.PATCH("/clients/{id}", { params: { path: { id: client.id } }, body }));
    await refresh("clients");
    toast.success(tCommon("saved"));
    if (saved.client_secret) onSecret(saved);
  }

  return (
    <Form onSubmit={save} className="gap-5">
      <Card title={t("general")}>
        <div className={stack}>
          <Field name="name" label={tCommon("title")}>
            <Input required maxLength={100} defaultValue={client.name} />
          </Field>
          <div className={choices}>
            {(["authorization_code", "client_credentials"] as const).map((grant) => (
              <Checkbox
                key={grant}
                label={t(`grant.${grant}`)}
                checked={draft.grants.includes(grant)}
                onChange={(on) => change({ grants: toggled(draft.grants, grant, on) })}
              />
            ))}
            <Checkbox
              label={t("thirdPartyChoice")}
              checked={draft.third_party}
              onChange={(third_party) => change({ third_party })}
            />
            {tenant.platform && (
              <Checkbox
                label={t("allTenantsChoice")}
                checked={draft.all_tenants}
                onChange={(all_tenants) => change({ all_tenants })}
              />
            )}
          </div>
          <Field name="auth_method" label={t("authMethod")}>
            <Select
              value={draft.auth_method}
              onChange={(event) => change({ auth_method: event.target.value as typeof auth_method })}
            >
              {(["client_secret", "private_key_jwt", "none"] as const).map((method) => (
                <option key={method} value={method}>
                  {t(`auth.${method}`)}
                </option>
              ))}
            </Select>
          </Field>
          {draft.auth_method === "private_key_jwt" && (
            <>
              <Field name="jwks_uri" label={t("jwksUri")}>
                <Input defaultValue={client.jwks_uri} spellCheck={false} />
              </Field>
              <Field name="jwks" label={t("jwks")}>
                <Textarea defaultValue={client.jwks} spellCheck={false} className="font-mono text-[13px]" />
              </Field>
            </>
          )}
        </div>
      </Card>
      {signsIn && (
        <Card title={t("signingIn")}>
          <div className={stack}>
            <UrlList
              name="redirect_uris"
              label={t("redirectUris")}
              hint={t("redirectUrisHint")}
              urls={client.redirect_uris}
            />
            <UrlList
              name="post_logout_redirect_uris"
              label={t("logoutUris")}
              hint={t("logoutUrisHint")}
              urls={client.post_logout_redirect_uris}
            />
            <Field name="backchannel_logout_uri" label={t("backchannel")} hint={t("backchannelHint")} optional>
              <Input defaultValue={client.backchannel_logout_uri} spellCheck={false} />
            </Field>
            <div className={choices}>
              {(["roles", "groups"] as const).map((claim) => (
                <Checkbox
                  key={claim}
                  label={t(`claim.${claim}`)}
                  checked={draft.claims.includes(claim)}
                  onChange={(on) => change({ claims: toggled(draft.claims, claim, on) })}
                />
              ))}
            </div>
            <Field name="attributes" label={t("attributes")} hint={t("attributesHint")} optional>
              <Input defaultValue={client.attributes.join(" ")} spellCheck={false} />
            </Field>
          </div>
        </Card>
      )}
      <Card title={t("access")} description={t(draft.third_party ? "accessThirdParty" : "accessText")}>
        <div className={stack}>
          {!draft.third_party && <PermissionPicker value={permissions} onChange={setPermissions} />}
          <Field name="own_scopes" label={t("ownScopes")} hint={t("ownScopesHint")} optional>
            <Input defaultValue={client.scopes.filter((scope) => !isPermission(scope)).join(" ")} spellCheck={false} />
          </Field>
          <Field name="audiences" label={t("audiences")} hint={t("audiencesHint")} optional>
            <Input defaultValue={client.audiences.join(" ")} spellCheck={false} />
          </Field>
        </div>
      </Card>
      <Card title={t("tokens")}>
        <div className={stack}>
          <LifetimeFields saved={client} whenEmpty={() => t("asWorkspace")} />
          <div className="grid gap-4 sm:grid-cols-2">
            {(["access_token_algorithm", "id_token_algorithm"] as const).map((name) => (
              <Field key={name} name={name} label={t(name)}>
                <Select defaultValue={client[name]}>
                  <option>ES256</option>
                  <option>RS256</option>
                </Select>
              </Field>
            ))}
          </div>
        </div>
      </Card>
      {!readOnly && <SubmitButton className="self-start">{tCommon("save")}</SubmitButton>}
    </Form>
  );
}
