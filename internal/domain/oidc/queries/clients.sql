-- name: Clients :many
SELECT * FROM oselia_clients;

-- name: CountClients :one
SELECT count(*) FROM oselia_clients;

-- name: LockClient :one
SELECT * FROM oselia_clients WHERE id = $1 FOR UPDATE;

-- name: CreateClient :exec
INSERT INTO oselia_clients (id, settings, secret_hash, created_at, alias) VALUES ($1, $2, $3, $4, $5);

-- name: SaveClient :exec
UPDATE oselia_clients SET settings = $2 WHERE id = $1;

-- name: SetSecret :exec
UPDATE oselia_clients SET old_secret_hash = secret_hash, old_secret_until = @until::timestamptz, secret_hash = @hash WHERE id = @id;

-- name: DeleteClient :exec
WITH consents AS (DELETE FROM oselia_consents WHERE client_id = $1)
DELETE FROM oselia_clients WHERE id = $1;

-- name: Spend :execrows
INSERT INTO oselia_spent_tokens (hash, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING;

-- name: IsSpent :one
SELECT EXISTS (SELECT FROM oselia_spent_tokens WHERE hash = $1);
