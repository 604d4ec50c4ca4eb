-- name: CreateSignIn :exec
INSERT INTO oselia_sign_ins (id, user_id, methods, proved_at, cookie_hash, refresh_key, user_agent, remote_addr, created_at, last_used_at, expires_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $9, $10);

-- name: NoteSignIn :exec
UPDATE oselia_users SET last_sign_in_at = @at::timestamptz, must_enrol = false WHERE id = @id;

-- name: SignInByID :one
SELECT sqlc.embed(s), sqlc.embed(u)
FROM oselia_sign_ins s JOIN oselia_users u ON (u.tenant_id, u.id) = (s.tenant_id, s.user_id)
WHERE s.id = $1 AND u.status = 'active';

-- name: SignInByCookie :one
SELECT sqlc.embed(s), sqlc.embed(u)
FROM oselia_sign_ins s JOIN oselia_users u ON (u.tenant_id, u.id) = (s.tenant_id, s.user_id)
WHERE s.cookie_hash = $1 AND u.status = 'active';

-- name: AddRefreshToken :exec
INSERT INTO oselia_refresh_tokens (hash, sign_in_id, expires_at) VALUES ($1, $2, $3);

-- name: LockRefreshToken :one
SELECT sqlc.embed(s), sqlc.embed(u), r.used_at
FROM oselia_refresh_tokens r
JOIN oselia_sign_ins s ON (s.tenant_id, s.id) = (r.tenant_id, r.sign_in_id)
JOIN oselia_users u ON (u.tenant_id, u.id) = (s.tenant_id, s.user_id)
WHERE r.hash = @hash AND r.expires_at > @now AND u.status = 'active'
FOR UPDATE OF s, r;

-- name: UseRefreshToken :exec
UPDATE oselia_refresh_tokens SET used_at = @at::timestamptz WHERE hash = @hash;

-- name: SignInsBelowPolicy :many
-- A token that the operator made has no methods, and is the way to mend a policy.
SELECT s.id, s.user_id FROM oselia_sign_ins s JOIN oselia_users u ON (u.tenant_id, u.id) = (s.tenant_id, s.user_id)
WHERE s.methods <> '{}' AND s.id <> @spared
  AND ((@strong::bool AND NOT 'mfa' = ANY (s.methods))
    OR (split_part(u.email, '@', 2) = ANY (@domains::text[]) AND NOT 'fed' = ANY (s.methods)))
LIMIT @fetch_rows;
