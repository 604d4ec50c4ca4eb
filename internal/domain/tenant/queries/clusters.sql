-- name: Clusters :many
SELECT * FROM oselia_control.clusters ORDER BY name;

-- name: ClusterURL :one
SELECT url FROM oselia_control.clusters WHERE name = $1;

-- name: ClusterMark :one
SELECT mark FROM oselia_control.clusters WHERE name = $1;

-- name: AddCluster :exec
INSERT INTO oselia_control.clusters (name, url, mark) VALUES ($1, $2, $3);

-- name: SaveCluster :exec
UPDATE oselia_control.clusters SET url = $2 WHERE name = $1;

-- name: MovesAtCluster :one
SELECT count(*) FROM oselia_control.moves WHERE finished_at IS NULL AND (from_cluster = @name OR to_cluster = @name);

-- name: RemoveCluster :exec
DELETE FROM oselia_control.clusters WHERE name = $1;

-- name: TenantsPerCluster :many
SELECT cluster, count(*) AS tenants FROM oselia_control.tenants WHERE slug <> @platform GROUP BY cluster;

-- name: RemoveUnusedPlacements :exec
DELETE FROM oselia_control.placements WHERE cluster = $1;
