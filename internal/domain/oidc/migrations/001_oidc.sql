CREATE TABLE oselia_clients (
    tenant_id        uuid  NOT NULL,
    id               uuid  NOT NULL,
    settings         jsonb NOT NULL,
    secret_hash      bytea,
    -- The secret before this one works until then, so that a deployment can follow.
    old_secret_hash  bytea,
    old_secret_until timestamptz,
    created_at       timestamptz NOT NULL,
    -- The client_id that an imported client had, from which its id is derived.
    alias            text  NOT NULL DEFAULT '',
    PRIMARY KEY (tenant_id, id)
);

-- An authorization request that waits for a sign-in or for consent.
CREATE TABLE oselia_auth_requests (
    tenant_id  uuid  NOT NULL,
    id_hash    bytea NOT NULL,
    -- Sealed, since login_hint names a person.
    query      bytea NOT NULL,
    -- How often the browser has been sent to sign in.
    detours    int   NOT NULL,
    -- The sign-in that answered the consent page, or all zeros, and its answer.
    decided_by uuid  NOT NULL DEFAULT '00000000-0000-0000-0000-000000000000',
    allowed    boolean NOT NULL DEFAULT false,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id_hash)
);

CREATE TABLE oselia_auth_codes (
    tenant_id    uuid  NOT NULL,
    hash         bytea NOT NULL,
    grant_id     uuid  NOT NULL,
    -- No foreign key, here or below: the operator's clients are in another tenant.
    client_id    uuid  NOT NULL,
    -- For a code from the widget, the origin of its site.
    redirect_uri text  NOT NULL,
    from_widget  boolean NOT NULL,
    nonce        text  NOT NULL,
    challenge    text  NOT NULL,
    used         boolean NOT NULL DEFAULT false,
    expires_at   timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, hash),
    FOREIGN KEY (tenant_id, grant_id) REFERENCES oselia_sign_ins ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON oselia_auth_codes (tenant_id, grant_id);

CREATE TABLE oselia_consents (
    tenant_id  uuid   NOT NULL,
    user_id    uuid   NOT NULL,
    client_id  uuid   NOT NULL,
    -- Scopes and claims, as the consent page listed them.
    shares     text[] NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, user_id, client_id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES oselia_users ON DELETE CASCADE DEFERRABLE
);

-- Hashed ids of JWTs that must not work again: clients' assertions, and revoked tokens.
CREATE TABLE oselia_spent_tokens (
    tenant_id  uuid  NOT NULL,
    hash       bytea NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, hash)
);

CREATE TABLE oselia_api_keys (
    tenant_id    uuid   NOT NULL,
    id           uuid   NOT NULL,
    user_id      uuid   NOT NULL,
    name         text   NOT NULL,
    name_search  text   NOT NULL,
    hash         bytea  NOT NULL,
    -- The key's last characters, to tell it from others.
    ending       text   NOT NULL,
    scopes       text[] NOT NULL,
    created_at   timestamptz NOT NULL,
    expires_at   timestamptz NOT NULL,
    last_used_at timestamptz,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, hash),
    FOREIGN KEY (tenant_id, user_id) REFERENCES oselia_users ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON oselia_api_keys (tenant_id, user_id);
