-- name: Admins :many
SELECT * FROM oselia_users WHERE role = 'admin' AND status = 'active' AND email <> '' ORDER BY id LIMIT 100;

-- name: CountUsers :one
SELECT count(*) FROM oselia_users;

-- name: Demote :exec
UPDATE oselia_users SET role = 'member' WHERE id = $1;

-- name: EndAllSignIns :exec
WITH flows AS (DELETE FROM oselia_flows) DELETE FROM oselia_sign_ins;

-- name: DeleteSigningKeys :exec
DELETE FROM oselia_signing_keys;

-- name: EmailsAfter :many
SELECT id, email FROM oselia_users WHERE id > $1 AND email <> '' ORDER BY id LIMIT $2;

-- name: UnlistAll :exec
DELETE FROM oselia_control.directory WHERE tenant = $1;

-- name: ListMany :exec
INSERT INTO oselia_control.directory (tenant, person, email_key) SELECT @tenant, unnest(@people::uuid[]), unnest(@email_keys::bytea[])
ON CONFLICT DO NOTHING;

-- name: TakeUpSupport :one
UPDATE oselia_sign_ins SET cookie_hash = @cookie_hash, user_agent = @user_agent, remote_addr = @remote_addr
WHERE id = @id AND cookie_hash IS NULL AND expires_at > @now
RETURNING expires_at;
