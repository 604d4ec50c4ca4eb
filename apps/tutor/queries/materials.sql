-- name: AddMaterial :exec
INSERT INTO tutor_materials (id, companion_id, name, size, passages) VALUES ($1, $2, $3, $4, $5);

-- name: AddPassages :exec
INSERT INTO tutor_passages (id, material_id, page, text)
SELECT unnest(@ids::uuid[]), @material_id, unnest(@pages::int[]), unnest(@texts::text[]);

-- name: Materials :many
SELECT id, name, size, passages FROM tutor_materials WHERE companion_id = $1 ORDER BY id;

-- name: PassagesOf :many
SELECT id, text FROM tutor_passages WHERE material_id = $1 ORDER BY id;

-- name: Passages :many
SELECT m.name, p.page, p.text FROM tutor_passages p JOIN tutor_materials m ON m.id = p.material_id
WHERE p.id = ANY (@ids::uuid[]) ORDER BY array_position(@ids::uuid[], p.id);

-- name: DeleteMaterial :exec
DELETE FROM tutor_materials WHERE id = $1;
