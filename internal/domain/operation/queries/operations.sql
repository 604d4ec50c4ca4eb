-- name: LockUser :one
SELECT status FROM oselia_users WHERE id = $1 FOR UPDATE;

-- name: Add :exec
INSERT INTO oselia_operations (id, user_id, creator_id, kind, status, exemption, amount, currency, statement, search, context, created_at, valid_until)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13);

-- name: Get :one
SELECT * FROM oselia_operations WHERE id = $1;

-- name: Lock :one
SELECT * FROM oselia_operations WHERE id = $1 FOR UPDATE;

-- name: Save :exec
UPDATE oselia_operations SET status = $2, proof = $3, receipt = $4, fraud = $5, valid_until = $6, approved_at = $7, redeemed_at = $8 WHERE id = $1;

-- name: List :many
SELECT * FROM oselia_operations WHERE id < @before AND strpos(search, @q::text) > 0 ORDER BY id DESC LIMIT @fetch_rows;

-- name: ListOf :many
SELECT * FROM oselia_operations WHERE user_id = @user_id AND id < @before AND strpos(search, @q::text) > 0 ORDER BY id DESC LIMIT @fetch_rows;

-- name: History :many
-- What the user is known to have meant. A payment that was only exempt teaches nothing for a day.
SELECT statement FROM oselia_operations
WHERE user_id = @user_id AND kind = 'payment' AND NOT fraud AND (approved_at IS NOT NULL OR (status = 'redeemed' AND created_at < @settled))
ORDER BY id DESC LIMIT 200;

-- name: Pace :one
SELECT count(*) FROM (SELECT created_at, amount FROM oselia_operations WHERE user_id = @user_id ORDER BY id DESC LIMIT 50) latest
WHERE created_at > @since AND amount > 0;

-- name: Figures :many
SELECT exemption, currency, count(*) AS payments, sum(amount)::float8 AS total,
       count(*) FILTER (WHERE fraud) AS frauds, coalesce(sum(amount) FILTER (WHERE fraud), 0)::float8 AS fraud_total
FROM oselia_operations
WHERE created_at >= @since AND created_at < @until AND status = 'redeemed' AND kind IN ('payment', 'batch')
GROUP BY currency, exemption ORDER BY currency, exemption;

-- name: Erase :exec
DELETE FROM oselia_operations WHERE user_id = @user_id AND (redeemed_at IS NULL OR redeemed_at <= @kept_after::timestamptz);

-- name: Retained :many
SELECT count(*) AS receipts, max(redeemed_at)::timestamptz AS latest FROM oselia_operations
WHERE user_id = @user_id AND redeemed_at > @kept_after::timestamptz GROUP BY date_trunc('month', redeemed_at AT TIME ZONE 'UTC');

-- name: LowValue :many
SELECT currency, payments, total FROM oselia_low_value WHERE user_id = $1;

-- name: CountLowValue :exec
INSERT INTO oselia_low_value AS v (user_id, currency, payments, total) VALUES ($1, $2, 1, $3)
ON CONFLICT (tenant_id, user_id, currency) DO UPDATE SET payments = v.payments + 1, total = v.total + excluded.total;

-- name: ResetLowValue :exec
DELETE FROM oselia_low_value WHERE user_id = $1;

-- name: Mandate :one
SELECT * FROM oselia_mandates WHERE user_id = $1 AND kind = $2 AND key = $3;

-- name: Mandates :many
SELECT * FROM oselia_mandates WHERE user_id = @user_id AND id < @before ORDER BY id DESC LIMIT @fetch_rows;

-- name: SaveMandate :exec
INSERT INTO oselia_mandates (id, user_id, kind, key, subject, used_at) VALUES ($1, $2, $3, $4, $5, $6)
ON CONFLICT (tenant_id, user_id, kind, key) DO UPDATE SET subject = excluded.subject, used_at = excluded.used_at;

-- name: UseMandate :exec
UPDATE oselia_mandates SET used_at = $2 WHERE id = $1;

-- name: DeleteMandate :one
DELETE FROM oselia_mandates WHERE id = @id AND (user_id = @user_id OR @anyones::bool) RETURNING kind;

-- name: ExpireOpen :exec
UPDATE oselia_operations SET valid_until = created_at WHERE status IN ('exempt', 'pending', 'approved') AND valid_until > $1;
