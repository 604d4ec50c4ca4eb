-- Certificates, ACME accounts and challenges in flight, for every node to share.
CREATE TABLE oselia_control.tls_files (
    key         text COLLATE "C" PRIMARY KEY,
    -- Sealed with the platform tenant's key.
    value       bytea NOT NULL,
    modified_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE oselia_control.tls_locks (
    name       text PRIMARY KEY,
    holder     uuid NOT NULL,
    held_until timestamptz NOT NULL
);
