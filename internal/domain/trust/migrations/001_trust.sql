-- A tenant's trust list.
CREATE TABLE oselia_trusted_certificates (
    tenant_id uuid    NOT NULL,
    id        uuid    NOT NULL,
    digest    bytea   NOT NULL,
    der       bytea   NOT NULL,
    -- The demo's authority, which counts nowhere else.
    simulated boolean NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, digest)
);

-- What someone has been asked to sign in Diia. The callback may reach any node.
CREATE TABLE oselia_diia_requests (
    tenant_id  uuid    NOT NULL,
    id_hash    bytea   NOT NULL,
    -- Sealed: the question and, once it is verified, the answer.
    state      bytea   NOT NULL,
    answered   boolean NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id_hash)
);
