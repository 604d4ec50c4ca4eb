-- name: Holders :many
SELECT u.id FROM oselia_users u WHERE u.role = ANY (@roles::text[])
UNION
SELECT ur.user_id FROM oselia_user_roles ur JOIN oselia_roles r ON r.id = ur.role_id WHERE @permission::text = ANY (r.permissions)
UNION
SELECT ug.user_id FROM oselia_user_groups ug
JOIN oselia_group_roles gr ON gr.group_id = ug.group_id JOIN oselia_roles r ON r.id = gr.role_id
WHERE @permission::text = ANY (r.permissions);

-- name: Add :many
INSERT INTO oselia_notifications (user_id, id, kind, person_id, args, quote, link, about, unmailed, created_at, expires_at)
SELECT u.id, @id, @kind::text, (SELECT p.id FROM oselia_users p WHERE p.id = @person_id::uuid), @args, @quote, @link, @about::bytea, @unmailed, @created_at, @expires_at
FROM oselia_users u
WHERE u.id = ANY (@users::uuid[]) AND u.status = 'active' AND (@about::bytea = '' OR NOT EXISTS (
    SELECT FROM oselia_notifications n WHERE n.user_id = u.id AND n.unread AND n.about = @about::bytea AND n.kind = @kind::text))
RETURNING user_id;

-- name: Dismiss :execrows
UPDATE oselia_notifications SET unread = false, unmailed = false
WHERE user_id = @user_id AND unread AND about >= @low AND about < @high;

-- name: Retract :many
DELETE FROM oselia_notifications
WHERE about >= @low AND about < @high AND (@everyone::boolean OR user_id = ANY (@users::uuid[]))
RETURNING user_id;

-- name: Requote :many
WITH changed AS (UPDATE oselia_notifications SET quote = @after::text WHERE about >= @low AND about < @high AND quote = @before::text RETURNING user_id)
SELECT DISTINCT user_id FROM changed;

-- name: List :many
SELECT * FROM oselia_notifications
WHERE user_id = @user_id AND id < @before AND (unread OR NOT @only_unread::boolean)
ORDER BY id DESC LIMIT @fetch_rows;

-- name: CountUnread :one
SELECT count(*) FROM oselia_notifications WHERE user_id = $1 AND unread;

-- name: Mark :one
UPDATE oselia_notifications SET unread = @unread, unmailed = false WHERE user_id = @user_id AND id = @id RETURNING *;

-- name: MarkAllRead :exec
UPDATE oselia_notifications SET unread = false, unmailed = false WHERE user_id = $1 AND unread;

-- name: WantsMail :one
SELECT NOT EXISTS (SELECT FROM oselia_notification_settings WHERE user_id = $1 AND NOT mail);

-- name: SetWantsMail :exec
INSERT INTO oselia_notification_settings (user_id, mail) VALUES ($1, $2)
ON CONFLICT (tenant_id, user_id) DO UPDATE SET mail = excluded.mail;

-- name: Readers :many
SELECT u.id, u.email, u.email_verified, u.language, coalesce(s.mail, true)::boolean AS mail, coalesce(s.mailed_at, 'epoch')::timestamptz AS mailed_at
FROM oselia_users u LEFT JOIN oselia_notification_settings s ON s.user_id = u.id
WHERE u.id = ANY (@users::uuid[]) AND u.status = 'active' AND u.email <> '' ORDER BY u.id;

-- name: LockUnmailed :many
SELECT * FROM oselia_notifications WHERE user_id = $1 AND unread AND unmailed ORDER BY id FOR UPDATE;

-- name: MarkMailed :exec
WITH mailed AS (UPDATE oselia_notifications n SET unmailed = false WHERE n.user_id = @user_id AND n.id = ANY (@ids::uuid[]))
INSERT INTO oselia_notification_settings (user_id, mailed_at) VALUES (@user_id, @mailed_at)
ON CONFLICT (tenant_id, user_id) DO UPDATE SET mailed_at = excluded.mailed_at;
