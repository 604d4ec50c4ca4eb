-- A holder is a user, or all zeros for the tenant itself.
CREATE TABLE oselia_quotas (
    tenant_id uuid   NOT NULL,
    holder    uuid   NOT NULL,
    name      text   NOT NULL,
    -- The start of the period that used is for; 1970 for a count of things.
    period    timestamptz NOT NULL,
    used      bigint NOT NULL,
    -- Priced use that billing has yet to collect, and whether a job is on its way for it.
    unbilled  bigint  NOT NULL DEFAULT 0,
    queued    boolean NOT NULL DEFAULT false,
    warned_at timestamptz,
    PRIMARY KEY (tenant_id, holder, name)
);

-- The copy of what a plan allows. The holder of all ones stands for every user with no row.
CREATE TABLE oselia_entitlements (
    tenant_id uuid   NOT NULL,
    holder    uuid   NOT NULL,
    version   bigint NOT NULL,
    terms     jsonb  NOT NULL,
    PRIMARY KEY (tenant_id, holder)
);
