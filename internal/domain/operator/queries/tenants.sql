-- name: Tenants :many
WITH keyed AS (
    SELECT t.id, t.slug, (CASE WHEN @by_size::bool THEN -coalesce(s.bytes, 0) ELSE 0 END)::bigint AS rank
    FROM oselia_control.tenants t LEFT JOIN oselia_control.tenant_sizes s ON s.tenant = t.id
    WHERE t.status NOT IN ('creating', 'purging') AND t.slug <> @platform AND (@status::text = '' OR t.status = @status)
      AND (strpos(t.slug, @search::text) > 0 OR strpos(lower(t.name COLLATE oselia_scope.human) COLLATE "C", @search::text) > 0 OR t.id::text = @search::text)
)
SELECT id, slug, rank FROM keyed
WHERE @after_slug::text = '' OR (rank, slug) > (@after_rank::bigint, @after_slug::text)
ORDER BY rank, slug LIMIT @fetch_rows;

-- name: Sizes :many
SELECT * FROM oselia_control.tenant_sizes WHERE tenant = ANY (@tenants::uuid[]);

-- name: SaveSize :exec
INSERT INTO oselia_control.tenant_sizes (tenant, bytes, rows, users, measured_at) VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (tenant) DO UPDATE SET bytes = $2, rows = $3, users = $4, measured_at = $5;

-- name: SaveDays :exec
INSERT INTO oselia_control.tenant_days (tenant, day, changes, people)
SELECT @tenant, unnest(@days::text[])::date, unnest(@changes::bigint[]), unnest(@people::bigint[])
ON CONFLICT (tenant, day) DO UPDATE SET changes = excluded.changes, people = excluded.people;

-- name: DropOldDays :exec
DELETE FROM oselia_control.tenant_days WHERE day < (@before::text)::date;

-- name: Stalest :many
SELECT t.id FROM oselia_control.tenants t LEFT JOIN oselia_control.tenant_sizes s ON s.tenant = t.id
WHERE t.status = 'active' AND t.slug <> @platform AND (s.measured_at IS NULL OR s.measured_at < @before::timestamptz)
ORDER BY s.measured_at NULLS FIRST LIMIT 1000;

-- name: Days :many
SELECT day::text AS date, sum(changes)::bigint AS changes, sum(people)::bigint AS people
FROM oselia_control.tenant_days WHERE day >= (@since::text)::date GROUP BY day ORDER BY day;

-- name: Totals :one
SELECT count(*) AS tenants, coalesce(sum(s.users), 0)::bigint AS users, coalesce(sum(s.bytes), 0)::bigint AS bytes
FROM oselia_control.tenants t LEFT JOIN oselia_control.tenant_sizes s ON s.tenant = t.id
WHERE t.status IN ('active', 'blocked', 'restoring') AND t.slug <> @platform;
