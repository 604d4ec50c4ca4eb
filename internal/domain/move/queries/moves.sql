-- name: Start :one
INSERT INTO oselia_control.moves (id, tenant, from_cluster, from_database, from_schema, to_cluster, to_database, to_schema, step)
SELECT @id, t.id, t.cluster, t.database, t.schema, @to_cluster, @to_database, @to_schema, 'queued'
FROM oselia_control.tenants t
WHERE t.id = @tenant AND t.status IN ('active', 'blocked')
  AND t.cluster = @from_cluster AND t.database = @from_database AND t.schema = @from_schema
FOR SHARE
RETURNING *;

-- name: Move :one
SELECT * FROM oselia_control.moves WHERE id = $1;

-- name: MovesOf :many
SELECT * FROM oselia_control.moves WHERE tenant = $1 ORDER BY id DESC LIMIT 20;

-- name: UnderWay :many
SELECT * FROM oselia_control.moves WHERE finished_at IS NULL ORDER BY id;

-- name: Unleased :many
SELECT id, step FROM oselia_control.moves WHERE finished_at IS NULL AND leased_until < now() ORDER BY id;

-- name: Lease :one
UPDATE oselia_control.moves SET epoch = nextval('oselia_control.move_epochs'), leased_until = now() + make_interval(secs => @seconds::float8)
WHERE id = @id AND finished_at IS NULL AND leased_until < now()
RETURNING *;

-- name: Renew :one
UPDATE oselia_control.moves SET leased_until = now() + make_interval(secs => @seconds::float8), rows_copied = @rows_copied, rows_total = @rows_total
WHERE id = @id AND epoch = @epoch
RETURNING cancel;

-- name: Advance :one
UPDATE oselia_control.moves SET step = @step, failures = @failures, failure = @failure, pause_ms = @pause_ms,
    rows_copied = @rows_copied, rows_total = @rows_total,
    finished_at = CASE WHEN @step IN ('done', 'cancelled', 'failed') THEN now() END
WHERE id = @id AND epoch = @epoch
RETURNING cancel;

-- name: CutOver :one
-- The point of no return: the step and the tenant's route change together.
WITH switched AS (
    UPDATE oselia_control.moves m SET step = 'removing', failures = 0, failure = ''
    WHERE m.id = @id AND m.epoch = @epoch AND NOT m.cancel RETURNING m.tenant, m.to_cluster, m.to_database, m.to_schema
)
UPDATE oselia_control.tenants t SET cluster = s.to_cluster, database = s.to_database, schema = s.to_schema
FROM switched s WHERE t.id = s.tenant
RETURNING t.id;

-- name: Cancel :one
UPDATE oselia_control.moves SET cancel = true WHERE tenant = $1 AND step IN ('queued', 'copying', 'catching_up', 'undoing') RETURNING *;
