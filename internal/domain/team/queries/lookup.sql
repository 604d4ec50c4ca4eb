-- name: GroupsSeenBy :many
SELECT g.id, g.name, EXISTS (SELECT FROM oselia_user_groups u WHERE u.group_id = g.id AND u.user_id = $1) AS joined
FROM oselia_groups g ORDER BY g.name_search;

-- name: UsersInGroup :many
SELECT user_id FROM oselia_user_groups WHERE group_id = $1 ORDER BY user_id;
