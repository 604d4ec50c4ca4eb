-- name: AddModel :exec
INSERT INTO oselia_risk_models (id, purpose, name, source, size, weights, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7);

-- name: AddChunk :exec
INSERT INTO oselia_risk_model_chunks (model_id, position, data) VALUES ($1, $2, $3);

-- name: Chunks :many
SELECT data FROM oselia_risk_model_chunks WHERE model_id = $1 ORDER BY position;

-- name: Models :many
SELECT * FROM oselia_risk_models WHERE purpose = $1 ORDER BY id DESC;

-- name: Model :one
SELECT * FROM oselia_risk_models WHERE id = $1;

-- name: ActiveModel :many
SELECT * FROM oselia_risk_models WHERE purpose = $1 AND activated_at IS NOT NULL ORDER BY activated_at DESC LIMIT 1;

-- name: SaveModel :exec
UPDATE oselia_risk_models SET name = $2, weights = $3, activated_at = $4 WHERE id = $1;

-- name: DeleteModel :exec
DELETE FROM oselia_risk_models WHERE id = $1;
