-- Each tenant's activity by day, and its size, so that the console reads no tenant to list them.
CREATE TABLE oselia_control.tenant_days (
    tenant      uuid NOT NULL REFERENCES oselia_control.tenants ON DELETE CASCADE,
    day         date NOT NULL,
    changes     bigint NOT NULL,
    people      bigint NOT NULL,
    PRIMARY KEY (tenant, day)
);
CREATE INDEX ON oselia_control.tenant_days (day);

CREATE TABLE oselia_control.tenant_sizes (
    tenant      uuid PRIMARY KEY REFERENCES oselia_control.tenants ON DELETE CASCADE,
    bytes       bigint NOT NULL,
    rows        bigint NOT NULL,
    users       bigint NOT NULL,
    measured_at timestamptz NOT NULL
);
