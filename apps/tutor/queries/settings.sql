-- name: Settings :one
SELECT age_level, subjects, use_defaults FROM tutor_settings;

-- name: SaveSettings :exec
INSERT INTO tutor_settings (age_level, subjects, use_defaults) VALUES ($1, $2, $3)
ON CONFLICT (tenant_id) DO UPDATE SET age_level = $1, subjects = $2, use_defaults = $3;

-- name: Providers :many
SELECT * FROM tutor_providers ORDER BY (config ->> 'priority')::int, id;

-- name: SaveProvider :exec
INSERT INTO tutor_providers (id, config, secrets) VALUES ($1, $2, $3) ON CONFLICT (tenant_id, id) DO UPDATE SET config = $2, secrets = $3;

-- name: DeleteProvider :exec
DELETE FROM tutor_providers WHERE id = $1;
