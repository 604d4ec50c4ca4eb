-- OFFSET 0 keeps each to a lookup in its index. With ANY, the planner may read all of the tenant's users.
-- name: Holders :many
SELECT h.id, h.email_verified, e.value::text AS identifier FROM unnest(@emails::text[]) AS e (value),
    LATERAL (SELECT u.id, u.email_verified FROM oselia_users u WHERE u.email = e.value AND u.email <> '' OFFSET 0) AS h
UNION ALL SELECT h.id, h.email_verified, n.value::text FROM unnest(@usernames::text[]) AS n (value),
    LATERAL (SELECT u.id, u.email_verified FROM oselia_users u WHERE u.username = n.value AND u.username <> '' OFFSET 0) AS h
UNION ALL SELECT h.id, h.email_verified, p.value::text FROM unnest(@phones::text[]) AS p (value),
    LATERAL (SELECT u.id, u.email_verified FROM oselia_users u WHERE u.phone = p.value AND u.phone <> '' OFFSET 0) AS h;

-- name: AddImported :exec
WITH closed AS (DELETE FROM oselia_invitations i WHERE i.email = ANY (@emails::text[]))
INSERT INTO oselia_users (id, email, email_verified, username, phone, name, name_search, role, status, language, password_hash,
    must_change_password, must_enrol, created_at)
SELECT r.id, r.email, r.email_verified, r.username, r.phone, r.name, r.name_search, r.role, r.status, r.language, r.password_hash,
    r.must_change_password, r.must_enrol, r.created_at
FROM json_populate_recordset(NULL::oselia_users, @rows::json) r;

-- name: AddImportedTOTP :exec
INSERT INTO oselia_factors (id, user_id, kind, handle, name, secret, counter, created_at)
SELECT r.id, r.user_id, 'totp', uuid_send(r.user_id), '', r.secret, 0, @now::timestamptz
FROM (SELECT unnest(@ids::uuid[]) AS id, unnest(@users::uuid[]) AS user_id, unnest(@secrets::bytea[]) AS secret) r;

-- name: UpgradeHash :exec
UPDATE oselia_users SET password_hash = $2 WHERE id = $1;
