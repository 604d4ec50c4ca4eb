-- name: Installation :one
SELECT * FROM oselia_control.installation;

-- name: Install :exec
INSERT INTO oselia_control.installation (key_check) VALUES ($1) ON CONFLICT DO NOTHING;

-- name: SetBaseURL :exec
UPDATE oselia_control.installation SET base_url = $1;

-- name: TenantBySlug :one
SELECT sqlc.embed(t), sqlc.embed(p),
    coalesce((SELECT name FROM oselia_control.domains WHERE tenant = t.id AND main), '')::text AS main_domain,
    ARRAY(SELECT name FROM oselia_control.domains WHERE tenant = t.id AND verified_at IS NOT NULL ORDER BY id)::text[] AS domains
FROM oselia_control.tenants t JOIN oselia_control.placements p USING (cluster, database, schema)
WHERE t.slug = $1;

-- name: TenantByID :one
SELECT sqlc.embed(t), sqlc.embed(p),
    coalesce((SELECT name FROM oselia_control.domains WHERE tenant = t.id AND main), '')::text AS main_domain,
    ARRAY(SELECT name FROM oselia_control.domains WHERE tenant = t.id AND verified_at IS NOT NULL ORDER BY id)::text[] AS domains
FROM oselia_control.tenants t JOIN oselia_control.placements p USING (cluster, database, schema)
WHERE t.id = $1;

-- name: Tenants :many
SELECT sqlc.embed(t), sqlc.embed(p),
    coalesce((SELECT name FROM oselia_control.domains WHERE tenant = t.id AND main), '')::text AS main_domain,
    ARRAY(SELECT name FROM oselia_control.domains WHERE tenant = t.id AND verified_at IS NOT NULL ORDER BY id)::text[] AS domains
FROM oselia_control.tenants t JOIN oselia_control.placements p USING (cluster, database, schema)
WHERE t.status <> 'creating'
ORDER BY t.slug;

-- name: UnfinishedTenants :many
SELECT slug FROM oselia_control.tenants WHERE status IN ('creating', 'purging');

-- name: TenantsToPurge :many
SELECT id FROM oselia_control.tenants WHERE status = 'deleted' AND purge_at < @now::timestamptz;

-- name: IsMoving :one
SELECT EXISTS (SELECT FROM oselia_control.moves WHERE tenant = $1 AND finished_at IS NULL);

-- name: AddPlacement :exec
INSERT INTO oselia_control.placements (cluster, database, schema) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING;

-- name: CreateTenant :exec
INSERT INTO oselia_control.tenants (id, slug, name, status, cluster, database, schema, issuer, data_keys, sealing_key, key_service, created_at)
VALUES (@id, @slug, @name, 'creating', @cluster, @database, @schema, @issuer, @data_keys, @sealing_key, @key_service, @created_at);

-- name: SetStatus :execrows
UPDATE oselia_control.tenants SET status = @status, purge_at = @purge_at WHERE id = @id AND status = @previous;

-- name: Rename :exec
UPDATE oselia_control.tenants SET name = $2 WHERE id = $1;

-- name: ReplaceLocalIssuers :many
UPDATE oselia_control.tenants
SET issuer = CASE slug WHEN @platform::text THEN @base_url::text ELSE replace(@base_url::text, '://', '://' || slug || '.') END
WHERE issuer ~ '^https?://([a-z0-9-]+\.)?(localhost|127\.0\.0\.1)(:\d+)?$'
RETURNING id;

-- name: RemoveTenant :exec
DELETE FROM oselia_control.tenants WHERE id = $1;

-- name: RemovePlacement :exec
DELETE FROM oselia_control.placements WHERE cluster = $1 AND database = $2 AND schema = $3;

-- name: Placements :many
SELECT sqlc.embed(p), array_agg(t.id)::uuid[] AS tenants
FROM oselia_control.placements p JOIN oselia_control.tenants t USING (cluster, database, schema)
WHERE t.status NOT IN ('creating', 'purging')
GROUP BY p.cluster, p.database, p.schema
ORDER BY p.cluster, p.database, p.schema;

-- name: PlacementsPerDatabase :many
SELECT database, count(*) AS placements FROM oselia_control.placements WHERE cluster = @cluster AND schema <> @shared_schema GROUP BY database;

-- name: RecordMigrated :exec
-- Keeps the higher number of each set, in case a newer release got here first.
UPDATE oselia_control.placements p SET failure = '', versions = (
    SELECT p.versions || jsonb_object_agg(name, greatest((p.versions ->> name)::int, (@versions::jsonb ->> name)::int))
    FROM jsonb_object_keys(@versions::jsonb) AS name)
WHERE cluster = @cluster AND database = @database AND schema = @schema;

-- name: RecordFailure :exec
UPDATE oselia_control.placements SET failure = $4 WHERE cluster = $1 AND database = $2 AND schema = $3;
