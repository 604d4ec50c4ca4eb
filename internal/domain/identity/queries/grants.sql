-- name: CreateGrant :exec
INSERT INTO oselia_sign_ins (
    id, user_id, methods, proved_at, refresh_key, user_agent, remote_addr, created_at, last_used_at, expires_at,
    client_id, parent_id, scopes, notify
) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $8, $9, $10, $11, $12, $13);

-- name: LockSignIn :one
SELECT sqlc.embed(s), sqlc.embed(u)
FROM oselia_sign_ins s JOIN oselia_users u ON (u.tenant_id, u.id) = (s.tenant_id, s.user_id)
WHERE s.id = $1 AND u.status = 'active'
FOR NO KEY UPDATE OF s;

-- name: LockSignInByCookie :one
SELECT sqlc.embed(s), sqlc.embed(u)
FROM oselia_sign_ins s JOIN oselia_users u ON (u.tenant_id, u.id) = (s.tenant_id, s.user_id)
WHERE s.cookie_hash = @cookie_hash AND s.expires_at > @now AND s.methods <> '{}' AND u.status = 'active'
FOR NO KEY UPDATE OF s;

-- name: SignInByRefreshToken :one
SELECT sqlc.embed(s), sqlc.embed(u), r.expires_at
FROM oselia_refresh_tokens r
JOIN oselia_sign_ins s ON (s.tenant_id, s.id) = (r.tenant_id, r.sign_in_id)
JOIN oselia_users u ON (u.tenant_id, u.id) = (s.tenant_id, s.user_id)
WHERE r.hash = @hash AND r.expires_at > @now AND r.used_at IS NULL AND u.status = 'active';

-- name: UseSignIn :exec
UPDATE oselia_sign_ins SET last_used_at = @at::timestamptz, expires_at = greatest(expires_at, @expires_at::timestamptz) WHERE id = @id;

-- name: EndSignInsAndGrants :many
DELETE FROM oselia_sign_ins
WHERE user_id = @user_id AND (@every_one::bool OR id = @chosen OR parent_id = @chosen) AND id <> @kept
  AND (@client_id::text = '' OR client_id = @client_id)
RETURNING id, parent_id, client_id, notify;

-- name: EndGrantsOfClient :exec
DELETE FROM oselia_sign_ins WHERE client_id = $1 AND client_id <> '';
