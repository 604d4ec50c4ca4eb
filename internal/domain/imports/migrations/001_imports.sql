-- A real run's progress and report. Its file is never stored.
CREATE TABLE oselia_imports (
    tenant_id  uuid   NOT NULL,
    id         uuid   NOT NULL,
    kind       text   NOT NULL,
    name       text   NOT NULL,
    status     text   NOT NULL CHECK (status IN ('checking', 'writing', 'done', 'failed')),
    done       bigint NOT NULL DEFAULT 0,
    total      bigint NOT NULL DEFAULT 0,
    counts     jsonb  NOT NULL DEFAULT '[]',
    omissions  jsonb  NOT NULL DEFAULT '[]',
    failure    jsonb,
    created_at timestamptz NOT NULL,
    -- A run that has not ended, and has long been silent, died with its process.
    heard_at   timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
);

-- Who a person in another tool is here.
CREATE TABLE oselia_import_people (
    tenant_id   uuid    NOT NULL,
    -- A hash of the kind of import, and of their id there.
    key         uuid    NOT NULL,
    user_id     uuid    NOT NULL,
    kind        text    NOT NULL,
    placeholder boolean NOT NULL,
    -- A placeholder's id there, by which an admin tells two of one name apart.
    source_id   text    NOT NULL DEFAULT '',
    PRIMARY KEY (tenant_id, key),
    FOREIGN KEY (tenant_id, user_id) REFERENCES oselia_users ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON oselia_import_people (tenant_id, user_id);
