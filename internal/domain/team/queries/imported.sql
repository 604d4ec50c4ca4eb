-- name: RoleNamed :one
SELECT id FROM oselia_roles WHERE name_search = $1;

-- name: GroupNamed :one
SELECT id FROM oselia_groups WHERE name_search = $1;

-- name: GiveNew :exec
WITH roles AS (INSERT INTO oselia_user_roles (user_id, role_id) SELECT unnest(@role_users::uuid[]), unnest(@roles::uuid[]) ON CONFLICT DO NOTHING),
joined AS (INSERT INTO oselia_user_groups (user_id, group_id) SELECT unnest(@group_users::uuid[]), unnest(@groups::uuid[]) ON CONFLICT DO NOTHING)
INSERT INTO oselia_user_attributes (user_id, attributes) SELECT unnest(@attribute_users::uuid[]), unnest(@attributes::jsonb[]);
