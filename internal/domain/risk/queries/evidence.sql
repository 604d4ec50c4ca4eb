-- name: Evidence :one
-- All that a decision reads, in one round trip. Every part is bounded by a key or a LIMIT, which is
-- score.MaxRecent, spelt out so that PostgreSQL keeps one plan.
WITH trouble AS (
    SELECT EXISTS (SELECT FROM oselia_risk_attempts a WHERE a.network = @network AND NOT a.passed AND a.expires_at > @now) AS failing
)
SELECT
    coalesce((SELECT p.profile FROM oselia_risk_profiles p WHERE p.user_id = @user_id), '{}')::text AS profile,
    EXISTS (SELECT FROM oselia_risk_watches w WHERE w.user_id = @user_id AND w.expires_at > @now) AS watched,
    ARRAY(
        SELECT coalesce((SELECT c.n FROM oselia_risk_counts c WHERE c.key = wanted.key), 0)
        FROM unnest(@keys::bigint[]) AS wanted (key)
    )::bigint[] AS counts,
    (SELECT count(*) FROM (
        SELECT FROM oselia_risk_attempts a WHERE a.user_id = @user_id AND NOT a.passed AND a.expires_at > @now LIMIT 200
    ) AS recent)::int AS account,
    (SELECT ARRAY[count(DISTINCT account) FILTER (WHERE NOT passed), count(DISTINCT account) FILTER (WHERE passed)] FROM (
        SELECT a.account, a.passed FROM oselia_risk_attempts a WHERE a.address = @address AND a.expires_at > @now AND (SELECT failing FROM trouble)
        ORDER BY a.expires_at DESC LIMIT 200
    ) AS recent)::int[] AS address,
    (SELECT ARRAY[count(DISTINCT account) FILTER (WHERE NOT passed), count(DISTINCT account) FILTER (WHERE passed)] FROM (
        SELECT a.account, a.passed FROM oselia_risk_attempts a WHERE a.network = @network AND a.expires_at > @now AND (SELECT failing FROM trouble)
        ORDER BY a.expires_at DESC LIMIT 200
    ) AS recent)::int[] AS network;

-- name: Profile :one
SELECT coalesce((SELECT profile FROM oselia_risk_profiles WHERE user_id = $1), '{}')::text;

-- name: SaveProfile :exec
INSERT INTO oselia_risk_profiles (user_id, profile) VALUES ($1, $2)
ON CONFLICT (tenant_id, user_id) DO UPDATE SET profile = excluded.profile;

-- name: LockUser :one
SELECT id, name, email, language FROM oselia_users WHERE id = $1 FOR NO KEY UPDATE;

-- name: Count :exec
-- Key 0 comes first, so that two sign-ins take the rows in one order.
WITH counted AS (
    INSERT INTO oselia_risk_counts AS c (key, n, expires_at)
    SELECT key, 1, CASE WHEN key = ANY (@passing::bigint[]) THEN @expires_at::timestamptz END FROM unnest(sqlc.arg(totals)::bigint[] || sqlc.arg(keys)::bigint[]) AS key
    ON CONFLICT (tenant_id, key) DO UPDATE SET n = c.n + 1, expires_at = excluded.expires_at
    RETURNING key, n
)
INSERT INTO oselia_risk_counts AS c (key, n)
SELECT 9 + array_position(@keys::bigint[], counted.key), 1 FROM counted WHERE counted.key < 0 AND counted.n = 1
ON CONFLICT (tenant_id, key) DO UPDATE SET n = c.n + 1;

-- name: Uncount :exec
UPDATE oselia_risk_counts SET n = greatest(0, n - (@amounts::bigint[])[array_position(@keys::bigint[], key)]) WHERE key = ANY (@keys::bigint[]);

-- name: DropEmptyCounts :exec
DELETE FROM oselia_risk_counts WHERE key = ANY (@keys::bigint[]) AND n = 0;

-- name: AddAttempt :exec
INSERT INTO oselia_risk_attempts (id, user_id, account, address, network, passed, expires_at) VALUES ($1, $2, $3, $4, $5, $6, $7);

-- name: ExplainFailures :exec
DELETE FROM oselia_risk_attempts WHERE user_id = $1 AND address = $2 AND NOT passed;

-- name: RecentAttempts :many
SELECT id, user_id, account, address, network, passed, counted, expires_at FROM oselia_risk_attempts
WHERE expires_at > @now ORDER BY id DESC LIMIT @most;

-- name: MarkCounted :exec
UPDATE oselia_risk_attempts SET counted = true WHERE id = ANY (@ids::uuid[]);

-- name: RequestReview :execrows
INSERT INTO oselia_risk_reviews AS r (expires_at)
SELECT @expires_at::timestamptz WHERE NOT EXISTS (SELECT FROM oselia_risk_reviews waiting WHERE waiting.expires_at > @now)
ON CONFLICT (tenant_id) DO UPDATE SET expires_at = excluded.expires_at WHERE r.expires_at <= @now;

-- name: BeginReview :exec
DELETE FROM oselia_risk_reviews;

-- name: Watch :exec
INSERT INTO oselia_risk_watches (user_id, expires_at)
SELECT id, @expires_at::timestamptz FROM oselia_users WHERE id = ANY (@user_ids::uuid[])
ON CONFLICT (tenant_id, user_id) DO UPDATE SET expires_at = excluded.expires_at;

-- name: Unwatch :execrows
DELETE FROM oselia_risk_watches WHERE user_id = ANY (@user_ids::uuid[]);

-- name: Watches :many
SELECT w.user_id, u.name, w.expires_at FROM oselia_risk_watches w JOIN oselia_users u ON (u.tenant_id, u.id) = (w.tenant_id, w.user_id)
WHERE w.expires_at > @now AND w.user_id > @after AND strpos(u.name_search, @search::text) > 0 ORDER BY w.user_id LIMIT @fetch_rows;

-- name: WatchOf :many
SELECT expires_at FROM oselia_risk_watches WHERE user_id = $1;

-- name: AttemptsOf :many
SELECT address, passed, expires_at FROM oselia_risk_attempts WHERE user_id = $1 ORDER BY id;

-- name: Erase :exec
WITH attempts AS (DELETE FROM oselia_risk_attempts a WHERE a.user_id = @user_id::uuid),
     watches  AS (DELETE FROM oselia_risk_watches w WHERE w.user_id = @user_id),
     profiles AS (DELETE FROM oselia_risk_profiles p WHERE p.user_id = @user_id),
     history  AS (DELETE FROM oselia_risk_decisions d WHERE d.user_id = @user_id),
     own      AS (DELETE FROM oselia_risk_incidents i WHERE i.user_ids = ARRAY[@user_id::uuid] AND i.kind <> 'stuffing')
UPDATE oselia_risk_incidents i SET user_ids = array_remove(i.user_ids, @user_id)
WHERE @user_id = ANY (i.user_ids) AND (i.user_ids <> ARRAY[@user_id::uuid] OR i.kind = 'stuffing');
