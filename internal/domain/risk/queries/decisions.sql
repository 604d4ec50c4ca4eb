-- name: AddDecision :exec
INSERT INTO oselia_risk_decisions (id, user_id, time, event, score, level, outcome, shadow, completed, search, details, expires_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12);

-- name: CompleteDecision :exec
UPDATE oselia_risk_decisions SET completed = true, device = $2 WHERE id = $1;

-- name: Decision :one
SELECT * FROM oselia_risk_decisions WHERE id = $1;

-- name: Decisions :many
SELECT * FROM oselia_risk_decisions
WHERE id < @before AND time >= @since AND (@level::text = '' OR level = @level) AND (@outcome::text = '' OR outcome = @outcome)
  AND (NOT @differing::bool OR shadow NOT IN ('', outcome)) AND strpos(search, @search::text) > 0
ORDER BY id DESC LIMIT @fetch_rows;

-- name: DecisionsOfUser :many
SELECT * FROM oselia_risk_decisions
WHERE user_id = @user_id AND id < @before AND (@level::text = '' OR level = @level) AND (@outcome::text = '' OR outcome = @outcome)
  AND (NOT @differing::bool OR shadow NOT IN ('', outcome)) AND strpos(search, @search::text) > 0
ORDER BY id DESC LIMIT @fetch_rows;

-- name: DecisionsOfIncident :many
SELECT * FROM oselia_risk_decisions WHERE incident_id = @incident_id::uuid AND id < @before ORDER BY id DESC LIMIT @fetch_rows;

-- name: Judged :many
SELECT * FROM oselia_risk_decisions WHERE verdict <> '' AND verdict = @verdict ORDER BY id DESC LIMIT @most;

-- name: Ordinary :many
SELECT * FROM oselia_risk_decisions WHERE verdict = '' AND completed AND incident_id IS NULL AND event = 'sign_in' ORDER BY id DESC LIMIT @most;

-- name: SetVerdict :exec
UPDATE oselia_risk_decisions SET verdict = $2 WHERE id = $1;

-- name: SetAnswer :exec
UPDATE oselia_risk_decisions SET answer = $2 WHERE id = $1;

-- name: Ask :execrows
UPDATE oselia_risk_decisions d SET asked_at = @now::timestamptz
WHERE d.id = @id AND d.asked_at IS NULL AND (@always::bool OR NOT EXISTS (
    SELECT FROM oselia_risk_decisions e WHERE e.user_id = @user_id AND e.asked_at > sqlc.arg(now)::timestamptz - interval '1 hour'
));

-- name: Figures :many
SELECT (time AT TIME ZONE 'UTC')::date::text AS day, (event = 'sign_in')::bool AS sign_in, outcome, shadow, completed, count(*) AS n
FROM oselia_risk_decisions WHERE time >= @since GROUP BY 1, 2, 3, 4, 5;

-- name: Redate :one
WITH batch AS (SELECT b.id FROM oselia_risk_decisions b WHERE b.id > @after ORDER BY b.id LIMIT @most),
     redated AS (UPDATE oselia_risk_decisions d SET expires_at = d.time + make_interval(days => @days::int) WHERE d.id IN (SELECT id FROM batch))
SELECT id FROM batch ORDER BY id DESC LIMIT 1;

-- name: RedateRest :exec
WITH incidents AS (UPDATE oselia_risk_incidents SET expires_at = last_at + make_interval(days => @days::int))
UPDATE oselia_risk_counts SET expires_at = @latest::timestamptz WHERE expires_at > @latest::timestamptz;
