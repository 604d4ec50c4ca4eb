-- name: Begin :one
INSERT INTO oselia_imports (id, kind, name, status, created_at, heard_at, expires_at)
VALUES (@id, @kind, @name, 'checking', @now, @now, @expires_at) RETURNING *;

-- name: Beat :exec
UPDATE oselia_imports SET status = $2, done = $3, total = $4, heard_at = $5 WHERE id = $1 AND status IN ('checking', 'writing');

-- name: Finish :exec
UPDATE oselia_imports SET status = 'done', counts = $2, omissions = $3, heard_at = $4 WHERE id = $1;

-- name: Fail :exec
UPDATE oselia_imports SET status = 'failed', failure = $2, heard_at = $3 WHERE id = $1 AND status <> 'done';

-- name: Record :one
SELECT * FROM oselia_imports WHERE id = $1;

-- name: Imports :many
SELECT id, kind, name, status, done, total, counts, '[]'::jsonb AS omissions, failure, created_at, heard_at
FROM oselia_imports WHERE id < @before AND strpos(lower(name), lower(@search::text)) > 0 ORDER BY id DESC LIMIT @fetch_rows;

-- name: ForgetItems :exec
UPDATE oselia_imports SET omissions = (SELECT jsonb_agg(o || '{"items": []}') FROM jsonb_array_elements(omissions) o) WHERE omissions <> '[]';

-- The settings keep a batch of keys on its index, whatever the statistics say.
-- name: TakeTurn :one
SELECT pg_try_advisory_xact_lock(hashtextextended(@subject::text, 0))::boolean
FROM (SELECT set_config('enable_seqscan', 'off', true), set_config('plan_cache_mode', 'force_generic_plan', true)) AS settings;
