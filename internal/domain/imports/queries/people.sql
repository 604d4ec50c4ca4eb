-- OFFSET 0 keeps each to a lookup in the index.
-- name: Links :many
SELECT found.key, found.user_id FROM unnest(@keys::uuid[]) AS given (wanted),
    LATERAL (SELECT p.key, p.user_id FROM oselia_import_people p WHERE p.key = given.wanted OFFSET 0) AS found;

-- name: Linked :many
SELECT user_id FROM oselia_import_people WHERE user_id = ANY (@ids::uuid[]);

-- name: Link :exec
INSERT INTO oselia_import_people (key, user_id, kind, placeholder, source_id)
SELECT unnest(@keys::uuid[]), unnest(@users::uuid[]), @kind::text, unnest(@placeholders::boolean[]), unnest(@source_ids::text[]) ON CONFLICT DO NOTHING;

-- name: Relink :exec
UPDATE oselia_import_people SET user_id = @heir, placeholder = false, source_id = '' WHERE user_id = @placeholder;

-- One whom an admin has given an email, or has let in, is no longer a placeholder.
-- name: Placeholders :many
SELECT u.id, u.name, p.kind, p.source_id FROM oselia_import_people p JOIN oselia_users u ON u.id = p.user_id
WHERE p.placeholder AND u.email = '' AND u.status = 'blocked' AND strpos(u.name_search, @search::text) > 0
  AND (u.name COLLATE oselia_scope.human, u.id) > (@after_name::text, @after_id::uuid)
ORDER BY u.name COLLATE oselia_scope.human, u.id LIMIT @fetch_rows;

-- name: LockPlaceholder :one
SELECT u.name FROM oselia_import_people p JOIN oselia_users u ON u.id = p.user_id
WHERE p.user_id = $1 AND p.placeholder AND u.email = '' AND u.status = 'blocked' FOR UPDATE;

-- name: UsersAfter :many
SELECT u.id, u.email, u.email_verified, u.username, u.phone, u.name, u.role, u.status, u.language, u.created_at,
    ARRAY(SELECT g.name FROM oselia_user_groups m JOIN oselia_groups g ON g.id = m.group_id WHERE m.user_id = u.id ORDER BY g.name)::text[] AS groups,
    ARRAY(SELECT r.name FROM oselia_user_roles m JOIN oselia_roles r ON r.id = m.role_id WHERE m.user_id = u.id ORDER BY r.name)::text[] AS roles,
    coalesce((SELECT nullif(a.attributes, '{}')::text FROM oselia_user_attributes a WHERE a.user_id = u.id), '')::text AS attributes
FROM oselia_users u WHERE u.id > $1 ORDER BY u.id LIMIT $2;
