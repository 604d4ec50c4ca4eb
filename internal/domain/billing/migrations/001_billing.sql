-- These tables are a seller's. Its accounts are tenants if it is the platform, and else its users.

CREATE TABLE oselia_billing_catalog (
    tenant_id uuid  NOT NULL PRIMARY KEY,
    catalog   jsonb NOT NULL
);

CREATE TABLE oselia_billing_accounts (
    tenant_id uuid  NOT NULL,
    -- The tenant's or the user's.
    id        uuid  NOT NULL,
    -- A tenant's slug and name, folded. Empty for a user, whose name is not copied.
    search    text  NOT NULL,
    status    text  NOT NULL,
    -- Every plan that it has, awaits or is scheduled for.
    plans     text[] NOT NULL,
    record    jsonb NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX ON oselia_billing_accounts (tenant_id, status, id);

-- How the accounts changed on a day. The dashboard adds the days up.
CREATE TABLE oselia_billing_days (
    tenant_id uuid   NOT NULL,
    day       timestamptz NOT NULL,
    currency  text   NOT NULL,
    revenue   bigint NOT NULL,
    paying    bigint NOT NULL,
    trials    bigint NOT NULL,
    overdue   bigint NOT NULL,
    churned   bigint NOT NULL,
    PRIMARY KEY (tenant_id, day, currency)
);

CREATE TABLE oselia_billing_sign_ups (
    tenant_id  uuid  NOT NULL,
    id         uuid  NOT NULL,
    -- Hashes, to count by.
    mailbox    bytea NOT NULL,
    network    bytea NOT NULL,
    -- Sealed: the form and the code.
    draft      bytea NOT NULL,
    attempts   int   NOT NULL DEFAULT 0,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
);

-- The last three tie a seller to its provider's account. A copy of the tenant leaves them out.

CREATE TABLE oselia_billing_gateway (
    tenant_id uuid    NOT NULL PRIMARY KEY,
    account   text    NOT NULL,
    -- Sealed.
    keys      bytea   NOT NULL,
    tax       boolean NOT NULL,
    -- The catalog's version that the provider has, and why it lacks a later one.
    published bigint  NOT NULL DEFAULT 0,
    problem   text    NOT NULL DEFAULT ''
);

CREATE TABLE oselia_billing_customers (
    tenant_id uuid NOT NULL,
    account   uuid NOT NULL,
    customer  text NOT NULL,
    PRIMARY KEY (tenant_id, account),
    UNIQUE (tenant_id, customer)
);

-- What is to be asked of a provider, in order for each account.
CREATE TABLE oselia_billing_calls (
    tenant_id    uuid  NOT NULL,
    -- With round, it makes the idempotency key.
    id           uuid  NOT NULL,
    round        int   NOT NULL DEFAULT 0,
    account      uuid  NOT NULL,
    provider     text  NOT NULL CHECK (provider IN ('manual', 'stripe')),
    kind         text  NOT NULL,
    call         jsonb NOT NULL,
    status       text  NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'done', 'failed')),
    -- The first attempt that may have arrived.
    unsure_since timestamptz,
    -- The page to pay at, or why it failed.
    result       text  NOT NULL DEFAULT '',
    expires_at   timestamptz,
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX ON oselia_billing_calls (tenant_id, account, id) WHERE status = 'pending';
CREATE INDEX ON oselia_billing_calls (tenant_id, expires_at);
