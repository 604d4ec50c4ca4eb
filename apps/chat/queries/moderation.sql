-- name: Restrict :exec
INSERT INTO chat_restrictions (room_id, user_id, kind, ends_at) VALUES ($1, $2, $3, $4)
ON CONFLICT (tenant_id, room_id, user_id) DO UPDATE SET kind = excluded.kind, ends_at = excluded.ends_at;

-- name: Lift :execrows
DELETE FROM chat_restrictions WHERE room_id = $1 AND user_id = $2;

-- name: Restrictions :many
SELECT user_id, kind, ends_at FROM chat_restrictions
WHERE room_id = @room_id AND (ends_at IS NULL OR ends_at > @now::timestamptz) ORDER BY user_id;

-- name: AddReport :one
INSERT INTO chat_reports (id, message_id, reporter_id, reason, created_at) VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (tenant_id, message_id, reporter_id) DO UPDATE SET reason = excluded.reason RETURNING *;

-- name: Reports :many
SELECT * FROM chat_reports WHERE id > @after ORDER BY id LIMIT @fetch_rows;

-- name: CloseReport :one
DELETE FROM chat_reports WHERE id = $1 RETURNING *;

-- name: Retention :one
SELECT coalesce((SELECT retention_days FROM chat_settings), 0)::integer;

-- name: SetRetention :exec
INSERT INTO chat_settings (retention_days) VALUES ($1) ON CONFLICT (tenant_id) DO UPDATE SET retention_days = excluded.retention_days;

-- name: StartSweep :exec
INSERT INTO chat_settings (sweep_id) VALUES ($1) ON CONFLICT (tenant_id) DO UPDATE SET sweep_id = excluded.sweep_id;

-- name: SweepSettings :one
SELECT * FROM chat_settings;

-- name: RoomsToSweep :many
SELECT id, least(nullif(retention_days, 0), nullif(@workspace_days::integer, 0))::integer AS days FROM chat_rooms
WHERE NOT deleted AND (retention_days > 0 OR @workspace_days::integer > 0) AND id > @after ORDER BY id LIMIT @fetch_rows;

-- What is left of a message stays for as long as it has replies.
-- name: Oldest :many
SELECT * FROM chat_messages WHERE room_id = @room_id AND NOT (deleted AND reply_count > 0) ORDER BY seq LIMIT @fetch_rows;

-- name: DropMessages :exec
WITH changes AS (DELETE FROM chat_changes c WHERE c.room_id = @room_id AND c.seq <= @last)
DELETE FROM chat_messages m WHERE m.id = ANY (@ids::uuid[]) AND m.reply_count = 0;
