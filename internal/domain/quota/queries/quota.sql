-- name: Count :one
INSERT INTO oselia_quotas AS q (holder, name, period, used) VALUES (@holder, @name, @period, @n)
ON CONFLICT (tenant_id, holder, name) DO UPDATE
SET used = CASE WHEN q.period < @period THEN 0 ELSE q.used END + @n, period = greatest(q.period, @period)
RETURNING used, queued, warned_at, coalesce((
    SELECT e.terms FROM oselia_entitlements e WHERE e.holder IN (@holder, @fallback::uuid) ORDER BY e.holder LIMIT 1), '{}')::jsonb AS terms;

-- name: Note :exec
UPDATE oselia_quotas SET unbilled = unbilled + @unbilled, queued = @queued, warned_at = @warned_at WHERE holder = @holder AND name = @name;

-- name: LockUnbilled :one
SELECT unbilled FROM oselia_quotas WHERE holder = $1 AND name = $2 FOR UPDATE;

-- name: Collected :exec
UPDATE oselia_quotas SET unbilled = least(unbilled, 0), queued = false WHERE holder = $1 AND name = $2;

-- name: Counters :many
SELECT name, period, used FROM oselia_quotas WHERE holder = $1;

-- name: Terms :one
SELECT terms FROM oselia_entitlements WHERE holder IN (@holder, @fallback::uuid) ORDER BY holder LIMIT 1;

-- name: TenantTerms :many
SELECT holder, terms FROM oselia_entitlements WHERE holder IN (@tenant, @everyone::uuid);

-- name: Grant :execrows
INSERT INTO oselia_entitlements AS e (holder, version, terms) VALUES (@holder, @version, @terms)
ON CONFLICT (tenant_id, holder) DO UPDATE SET version = @version, terms = @terms WHERE e.version < @version;

-- name: ForgetTerms :execrows
DELETE FROM oselia_entitlements WHERE holder = $1;

-- name: ForgetCounters :exec
DELETE FROM oselia_quotas WHERE holder = $1 AND NOT queued;
