-- name: Ask :execrows
INSERT INTO oselia_erasures (user_id, asked_at, due_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING;

-- name: Due :one
SELECT due_at FROM oselia_erasures WHERE user_id = $1;

-- name: Asked :many
SELECT user_id, asked_at, due_at FROM oselia_erasures WHERE user_id > @after ORDER BY user_id LIMIT @fetch_rows;

-- name: CallOff :execrows
DELETE FROM oselia_erasures WHERE user_id = $1 AND NOT begun;

-- name: Begin :execrows
UPDATE oselia_erasures SET begun = true WHERE user_id = @user_id AND due_at <= @now;

-- name: Done :exec
DELETE FROM oselia_erasures WHERE user_id = $1;
