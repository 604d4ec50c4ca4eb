-- name: Contracts :many
SELECT name, version FROM oselia_control.contracts;

-- name: AllowContract :exec
INSERT INTO oselia_control.contracts AS c (name, version) VALUES ($1, $2)
ON CONFLICT (name) DO UPDATE SET version = greatest(c.version, excluded.version);
