-- name: Add :exec
INSERT INTO oselia_outbox (id, kind, name, subject, payload, due_at, recipients) VALUES ($1, $2, $3, $4, $5, $6, $7);

-- name: Waiting :many
SELECT id, kind, name, subject, payload, due_at, recipients FROM oselia_outbox
WHERE NOT relayed AND (kind = 'job' OR id < @orphaned) ORDER BY id LIMIT @fetch_rows FOR UPDATE SKIP LOCKED;

-- name: RemoveEvents :exec
DELETE FROM oselia_outbox WHERE id = ANY (@ids::uuid[]);

-- name: Relayed :exec
WITH events AS (DELETE FROM oselia_outbox WHERE id = ANY (@ids::uuid[]) AND kind = 'event')
UPDATE oselia_outbox SET relayed = true WHERE id = ANY (@ids::uuid[]) AND kind = 'job';

-- name: Job :one
SELECT name, subject, payload FROM oselia_outbox WHERE id = $1 AND kind = 'job';

-- name: ClaimJob :one
DELETE FROM oselia_outbox WHERE id = $1 AND kind = 'job' RETURNING payload;

-- name: JobsDue :many
SELECT tenant_id, id, name FROM oselia_outbox WHERE kind = 'job' AND due_at <= $1 ORDER BY due_at, id;
