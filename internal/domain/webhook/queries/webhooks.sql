-- name: Webhooks :many
SELECT * FROM oselia_webhooks ORDER BY id;

-- name: Webhook :one
SELECT * FROM oselia_webhooks WHERE id = $1;

-- name: LockWebhook :one
SELECT * FROM oselia_webhooks WHERE id = $1 FOR NO KEY UPDATE;

-- name: SaveWebhook :exec
INSERT INTO oselia_webhooks (
    id, name, url, events, enabled, disabled_because, secret, old_secret, old_secret_until, failing_since, claimed_until, wake_at, created_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)
ON CONFLICT (tenant_id, id) DO UPDATE SET
    name = $2, url = $3, events = $4, enabled = $5, disabled_because = $6, secret = $7, old_secret = $8, old_secret_until = $9,
    failing_since = $10, claimed_until = $11, wake_at = $12;

-- name: DeleteWebhook :one
DELETE FROM oselia_webhooks WHERE id = $1 RETURNING name;

-- name: SwitchAllOff :exec
WITH emptied AS (DELETE FROM oselia_webhook_deliveries)
UPDATE oselia_webhooks SET enabled = false, disabled_because = 'copied', claimed_until = NULL, wake_at = NULL;

-- name: FanOut :many
WITH listening AS MATERIALIZED (SELECT w.id, w.events FROM oselia_webhooks w WHERE w.enabled FOR KEY SHARE),
queued AS (
    INSERT INTO oselia_webhook_deliveries (webhook_id, id, action, next_at, created_at, expires_at)
    SELECT w.id, e.id, e.action, @now, @now, @expires_at
    FROM listening w, oselia_audit_entries e
    WHERE e.id = ANY (@entries::uuid[]) AND e.action <> 'webhook.tested'
      AND (w.events = '{}' OR e.action = ANY (w.events) OR split_part(e.action, '.', 1) = ANY (w.events))
    ON CONFLICT DO NOTHING
    RETURNING webhook_id
)
SELECT DISTINCT webhook_id FROM queued;

-- name: QueueTest :one
INSERT INTO oselia_webhook_deliveries (webhook_id, id, action, next_at, created_at, expires_at) VALUES ($1, $2, 'webhook.tested', @now, @now, @expires_at)
RETURNING *;

-- name: NextDelivery :one
SELECT * FROM oselia_webhook_deliveries WHERE webhook_id = $1 AND status = 'pending' ORDER BY next_at, id LIMIT 1;

-- name: RecordAttempt :exec
UPDATE oselia_webhook_deliveries SET status = $3, tries = $4, attempts = $5, next_at = $6 WHERE webhook_id = $1 AND id = $2;

-- name: Deliveries :many
SELECT * FROM oselia_webhook_deliveries
WHERE webhook_id = @webhook_id AND id < @before AND (@status::text = '' OR status = @status) AND strpos(action, @search::text) > 0
ORDER BY id DESC LIMIT @fetch_rows;

-- name: Replay :execrows
UPDATE oselia_webhook_deliveries SET status = 'pending', tries = 0, next_at = @now
WHERE webhook_id = @webhook_id AND CASE WHEN sqlc.narg(id)::uuid IS NULL THEN status <> 'delivered' ELSE id = sqlc.narg(id) END;
