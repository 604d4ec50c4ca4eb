-- It has no foreign key to its user, since a receipt may have to outlast them.
CREATE TABLE oselia_operations (
    tenant_id   uuid   NOT NULL,
    id          uuid   NOT NULL,
    user_id     uuid   NOT NULL,
    -- A user or a client.
    creator_id  uuid   NOT NULL,
    kind        text   NOT NULL CHECK (kind IN ('payment', 'batch', 'contract', 'action')),
    -- One that is past valid_until, and neither declined nor redeemed, has expired.
    status      text   NOT NULL CHECK (status IN ('exempt', 'pending', 'approved', 'declined', 'redeemed')),
    exemption   text   NOT NULL CHECK (exemption IN ('', 'own_account', 'recurring', 'trusted_payee', 'low_value', 'low_risk')),
    amount      bigint NOT NULL,
    currency    text   NOT NULL,
    -- The exact JSON that the approval is bound to.
    statement   text   NOT NULL,
    search      text   NOT NULL,
    -- As JSON: its risk, and what the flow needs. Then how it was approved.
    context     text   NOT NULL,
    proof       text   NOT NULL DEFAULT '',
    receipt     text   NOT NULL DEFAULT '',
    fraud       boolean NOT NULL DEFAULT false,
    created_at  timestamptz NOT NULL,
    valid_until timestamptz NOT NULL,
    approved_at timestamptz,
    redeemed_at timestamptz,
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX ON oselia_operations (tenant_id, user_id, id);
CREATE INDEX ON oselia_operations (tenant_id, created_at);

-- Low-value payments since the user's last approval. They change only under the user's lock.
CREATE TABLE oselia_low_value (
    tenant_id uuid   NOT NULL,
    user_id   uuid   NOT NULL,
    currency  text   NOT NULL,
    payments  int    NOT NULL,
    total     bigint NOT NULL,
    PRIMARY KEY (tenant_id, user_id, currency),
    FOREIGN KEY (tenant_id, user_id) REFERENCES oselia_users ON DELETE CASCADE DEFERRABLE
);

-- What a user has approved in advance: a trusted payee, or a series of payments.
CREATE TABLE oselia_mandates (
    tenant_id     uuid   NOT NULL,
    id            uuid   NOT NULL,
    user_id       uuid   NOT NULL,
    kind          text   NOT NULL CHECK (kind IN ('trusted_payee', 'recurring')),
    -- The payee's account, or the series' id.
    key           text   NOT NULL,
    -- The payment that was approved, as JSON.
    subject       text   NOT NULL,
    used_at       timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, user_id, kind, key),
    FOREIGN KEY (tenant_id, user_id) REFERENCES oselia_users ON DELETE CASCADE DEFERRABLE
);
