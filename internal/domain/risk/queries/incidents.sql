-- name: LockTopic :exec
SELECT pg_advisory_xact_lock(hashtextextended(@topic::text, 4));

-- name: RelatedIncident :one
SELECT * FROM oselia_risk_incidents
WHERE (status = 'open' AND last_at > @day_ago AND (addresses && sqlc.arg(addresses)::text[] OR (user_ids && sqlc.arg(user_ids)::uuid[] AND kind <> 'stuffing' AND @kind::text <> 'stuffing')))
   OR (last_at > @lately AND kind = @kind AND kind <> 'reported' AND (status = 'open' OR kind = 'stuffing'))
ORDER BY id DESC LIMIT 1;

-- name: SaveIncident :exec
INSERT INTO oselia_risk_incidents (id, kind, status, attempts, addresses, user_ids, created_at, last_at, expires_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
ON CONFLICT (tenant_id, id) DO UPDATE SET kind = excluded.kind, attempts = excluded.attempts, addresses = excluded.addresses,
    user_ids = excluded.user_ids, last_at = excluded.last_at, expires_at = excluded.expires_at;

-- name: JoinIncident :exec
UPDATE oselia_risk_decisions SET incident_id = @incident_id::uuid WHERE id = @id;

-- name: JoinBreaches :exec
-- Whoever had a right password at the attack's addresses is part of it.
UPDATE oselia_risk_decisions SET incident_id = @incident_id::uuid
WHERE time > @since AND incident_id IS NULL AND level <> 'low' AND details::jsonb #>> '{facts,client}' = ANY (@addresses::text[]);

-- name: Incident :one
SELECT * FROM oselia_risk_incidents WHERE id = $1;

-- name: Incidents :many
SELECT * FROM oselia_risk_incidents
WHERE id < @before AND (@status::text = '' OR status = @status) AND strpos(array_to_string(addresses, ' '), @search::text) > 0
ORDER BY id DESC LIMIT @fetch_rows;

-- name: IncidentsOf :many
SELECT id, kind, status, created_at FROM oselia_risk_incidents WHERE @user_id::uuid = ANY (user_ids) ORDER BY id;

-- name: CountOpenIncidents :one
SELECT count(*) FROM oselia_risk_incidents WHERE status = 'open';

-- name: CloseIncident :exec
UPDATE oselia_risk_incidents SET status = $2 WHERE id = $1;
