-- name: Logo :one
SELECT png FROM oselia_logo;

-- name: SaveLogo :exec
INSERT INTO oselia_logo (png) VALUES ($1) ON CONFLICT (tenant_id) DO UPDATE SET png = excluded.png;

-- name: DeleteLogo :exec
DELETE FROM oselia_logo;
