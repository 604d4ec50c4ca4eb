CREATE TABLE ledger_entries (
    tenant_id uuid NOT NULL,
    id        uuid NOT NULL,
    version   bigint NOT NULL,
    text      text NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
