CREATE TABLE oselia_logo (
    tenant_id uuid  PRIMARY KEY,
    png       bytea NOT NULL
);
