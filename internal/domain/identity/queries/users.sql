-- name: CreateUser :one
INSERT INTO oselia_users (id, email, email_verified, username, phone, name, name_search, role, password_hash, created_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
RETURNING *;

-- name: UserByID :one
SELECT * FROM oselia_users WHERE id = $1;

-- name: UserByEmail :one
SELECT * FROM oselia_users WHERE email = $1 AND email <> '';

-- name: UserByUsername :one
SELECT * FROM oselia_users WHERE username = $1 AND username <> '';

-- name: UserByPhone :one
SELECT * FROM oselia_users WHERE phone = $1 AND phone <> '';

-- name: LockUser :one
SELECT * FROM oselia_users WHERE id = $1 FOR NO KEY UPDATE;

-- name: LockAdmins :many
SELECT id FROM oselia_users WHERE role = 'admin' AND status = 'active' ORDER BY id FOR NO KEY UPDATE;

-- name: SaveUser :exec
UPDATE oselia_users SET name = $2, name_search = $3, role = $4, status = $5, language = $6,
    email = $7, email_verified = $8, username = $9, phone = $10
WHERE id = $1;

-- name: SetPassword :exec
UPDATE oselia_users SET password_hash = $2, must_change_password = false WHERE id = $1;

-- name: DeleteUser :exec
DELETE FROM oselia_users WHERE id = $1;

-- name: Users :many
WITH keyed AS (
    SELECT u.id, (CASE @order_by::text WHEN 'name' THEN u.name WHEN 'email' THEN coalesce(nullif(u.email, ''), u.username) ELSE '' END COLLATE oselia_scope.human)::text AS sort_key
    FROM oselia_users u
    WHERE (@role::text = '' OR u.role = @role) AND (@status::text = '' OR u.status = @status)
      AND (strpos(u.name_search, @search::text) > 0 OR strpos(concat_ws(' ', u.email, u.username, u.phone), @search::text) > 0)
)
SELECT sqlc.embed(u), keyed.sort_key FROM keyed JOIN oselia_users u ON u.id = keyed.id
WHERE sqlc.narg(after_id)::uuid IS NULL OR CASE WHEN @descending::bool
    THEN (keyed.sort_key, u.id) < (@after_key::text, sqlc.narg(after_id)::uuid)
    ELSE (keyed.sort_key, u.id) > (@after_key::text, sqlc.narg(after_id)::uuid) END
ORDER BY CASE WHEN @descending::bool THEN keyed.sort_key END DESC, CASE WHEN @descending::bool THEN u.id END DESC, keyed.sort_key, u.id
LIMIT @fetch_rows;

-- name: People :many
SELECT id, name, status FROM oselia_users WHERE id = ANY (@ids::uuid[]);

-- name: Directory :many
SELECT id, name, status, avatar, (CASE WHEN share_email THEN email ELSE '' END)::text AS email FROM oselia_users
WHERE (name COLLATE oselia_scope.human, id) > (@after_name::text, @after_id::uuid)
  AND (sqlc.narg(ids)::uuid[] IS NULL OR id = ANY (sqlc.narg(ids)::uuid[]))
  AND (strpos(name_search, @search::text) > 0 OR (email = @search::text AND share_email))
ORDER BY name COLLATE oselia_scope.human, id
LIMIT @fetch_rows;

-- name: AnAdminHasAPhone :one
SELECT EXISTS (SELECT FROM oselia_users WHERE role = 'admin' AND status = 'active' AND phone <> '');
