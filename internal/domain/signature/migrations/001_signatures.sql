-- Nothing here has a foreign key to a user, since a signed document may have to outlast them.
CREATE TABLE oselia_documents (
    tenant_id  uuid   NOT NULL,
    id         uuid   NOT NULL,
    -- A user or a client.
    owner_id   uuid   NOT NULL,
    file_id    uuid   NOT NULL,
    name       text   NOT NULL,
    search     text   NOT NULL,
    size       bigint NOT NULL,
    -- JSON, from each hash's name to its value.
    digests    text   NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX ON oselia_documents (tenant_id, owner_id);

-- A signature, or the request for one.
CREATE TABLE oselia_signatures (
    tenant_id   uuid  NOT NULL,
    id          uuid  NOT NULL,
    document_id uuid  NOT NULL,
    -- Who is asked to sign in Diia, or all zeros for the seal.
    user_id     uuid  NOT NULL,
    status      text  NOT NULL CHECK (status IN ('pending', 'signed', 'declined')),
    cms         bytea NOT NULL DEFAULT '',
    -- What verifying it found when it was made, as JSON.
    signer      text  NOT NULL DEFAULT '',
    signed_at   timestamptz,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, document_id, user_id),
    FOREIGN KEY (tenant_id, document_id) REFERENCES oselia_documents ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON oselia_signatures (tenant_id, user_id);
