-- Further PostgreSQL clusters. The main one has the empty name, and no row.
CREATE TABLE oselia_control.clusters (
    name text  PRIMARY KEY,
    -- Sealed with the master key.
    url  bytea NOT NULL,
    -- Also stored in the database itself, so that a new URL can be checked.
    mark text  NOT NULL
);

ALTER TABLE oselia_control.tenants
    DROP CONSTRAINT tenants_database_schema_fkey,
    DROP CONSTRAINT tenants_status_check,
    ADD CONSTRAINT tenants_status_check CHECK (status IN ('creating', 'active', 'blocked', 'restoring', 'deleted', 'purging')),
    ADD cluster     text NOT NULL DEFAULT '',
    -- Which of data_keys seals, from 0. A new key first only opens, until every node has it.
    ADD sealing_key int NOT NULL DEFAULT 0,
    -- The tenant's own key service, sealed with the master key. It wraps data_keys first.
    ADD key_service bytea,
    -- When a deleted tenant's data goes for good.
    ADD purge_at    timestamptz;
ALTER TABLE oselia_control.placements
    DROP CONSTRAINT placements_pkey,
    ADD cluster text NOT NULL DEFAULT '',
    ADD PRIMARY KEY (cluster, database, schema);
ALTER TABLE oselia_control.tenants ADD FOREIGN KEY (cluster, database, schema) REFERENCES oselia_control.placements;

ALTER TABLE oselia_control.installation
    -- Earlier master keys, oldest first, sealed with the present one. They open old archives.
    ADD retired_keys   bytea[] NOT NULL DEFAULT '{}',
    -- Each new master key sealed with the one before, for the nodes that are running.
    ADD handovers      bytea[] NOT NULL DEFAULT '{}',
    ADD handover_until timestamptz;

-- Any tenant may ask for a name. Only one can have it verified.
CREATE TABLE oselia_control.domains (
    id          uuid PRIMARY KEY,
    tenant      uuid NOT NULL REFERENCES oselia_control.tenants ON DELETE CASCADE,
    name        text NOT NULL,
    token       text NOT NULL,
    verified_at timestamptz,
    -- Whether links in mail lead here.
    main        boolean NOT NULL DEFAULT false,
    UNIQUE (tenant, name)
);
CREATE UNIQUE INDEX ON oselia_control.domains (name) WHERE verified_at IS NOT NULL;
