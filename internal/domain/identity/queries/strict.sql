-- name: LimitIdle :exec
UPDATE oselia_sign_ins
SET idle_minutes = sqlc.arg(minutes)::int,
    expires_at   = CASE WHEN sqlc.arg(minutes)::int = 0 THEN expires_at ELSE least(expires_at, sqlc.arg(now)::timestamptz + sqlc.arg(minutes)::int * interval '1 minute') END
WHERE cookie_hash IS NOT NULL AND methods <> '{}';

-- name: LimitIdleOf :exec
UPDATE oselia_sign_ins SET idle_minutes = sqlc.arg(minutes)::int, expires_at = created_at + sqlc.arg(minutes)::int * interval '1 minute' WHERE id = @id;
