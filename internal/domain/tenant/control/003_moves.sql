CREATE SEQUENCE oselia_control.move_epochs;

-- A move is a leased job.
CREATE TABLE oselia_control.moves (
    id            uuid PRIMARY KEY,
    tenant        uuid NOT NULL REFERENCES oselia_control.tenants ON DELETE CASCADE,
    from_cluster  text NOT NULL,
    from_database text NOT NULL,
    from_schema   text NOT NULL,
    to_cluster    text NOT NULL,
    to_database   text NOT NULL,
    to_schema     text NOT NULL,
    step          text NOT NULL CHECK (step IN ('queued', 'copying', 'catching_up', 'removing', 'undoing', 'done', 'cancelled', 'failed')),
    cancel        boolean NOT NULL DEFAULT false,
    -- Whoever took the lease last has the highest epoch.
    epoch         bigint NOT NULL DEFAULT 0,
    leased_until  timestamptz NOT NULL DEFAULT 'epoch',
    failures      int  NOT NULL DEFAULT 0,
    failure       text NOT NULL DEFAULT '',
    rows_copied   bigint NOT NULL DEFAULT 0,
    rows_total    bigint NOT NULL DEFAULT 0,
    pause_ms      bigint NOT NULL DEFAULT 0,
    started_at    timestamptz NOT NULL DEFAULT now(),
    finished_at   timestamptz
);
CREATE UNIQUE INDEX ON oselia_control.moves (tenant) WHERE finished_at IS NULL;
CREATE INDEX ON oselia_control.moves (tenant, id);
