-- A table's name starts with its app's, and each of its keys with tenant_id.
-- Oselia adds the row-level security, and fills tenant_id in.
CREATE TABLE tickets_tickets (
    tenant_id  uuid NOT NULL,
    id         uuid NOT NULL,
    author_id  uuid NOT NULL,
    subject    text NOT NULL,
    overdue    boolean NOT NULL DEFAULT false,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
