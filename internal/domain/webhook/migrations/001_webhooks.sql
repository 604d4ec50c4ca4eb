CREATE TABLE oselia_webhooks (
    tenant_id        uuid    NOT NULL,
    id               uuid    NOT NULL,
    name             text    NOT NULL,
    -- Sealed, since a URL often holds a token.
    url              bytea   NOT NULL,
    -- Actions, or what comes before their dot. Empty is all.
    events           text[]  NOT NULL,
    enabled          boolean NOT NULL,
    -- Why Oselia itself switched it off: gone, failing or copied.
    disabled_because text    NOT NULL DEFAULT '',
    -- Both sealed. The one before signs too for a day, so that a receiver can follow.
    secret           bytea   NOT NULL,
    old_secret       bytea,
    old_secret_until timestamptz,
    failing_since    timestamptz,
    -- One job at a time sends to an endpoint, and wake_at is when the next is due.
    claimed_until    timestamptz,
    wake_at          timestamptz,
    created_at       timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
);

-- A delivery holds no personal value: its body is made from the audit entry each time.
CREATE TABLE oselia_webhook_deliveries (
    tenant_id  uuid NOT NULL,
    webhook_id uuid NOT NULL,
    -- The audit entry's id, which is also the webhook-id header.
    id         uuid NOT NULL,
    action     text NOT NULL,
    status     text NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'delivered', 'failed')),
    -- Tries since it was queued or replayed, and a log of the latest.
    tries      int   NOT NULL DEFAULT 0,
    attempts   jsonb NOT NULL DEFAULT '[]',
    next_at    timestamptz NOT NULL,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, webhook_id, id),
    FOREIGN KEY (tenant_id, webhook_id) REFERENCES oselia_webhooks ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON oselia_webhook_deliveries (tenant_id, webhook_id, next_at, id) WHERE status = 'pending';
CREATE INDEX ON oselia_webhook_deliveries (tenant_id, expires_at);
