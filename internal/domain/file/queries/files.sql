-- name: Add :exec
INSERT INTO oselia_files (id, app, uploader_id, name, content_type, size) VALUES ($1, $2, $3, $4, $5, $6);

-- name: AddPart :exec
INSERT INTO oselia_file_parts (file_id, number, content) VALUES ($1, $2, $3);

-- name: Find :many
SELECT id, name, content_type, size FROM oselia_files WHERE app = @app AND id = ANY (@ids::uuid[]);

-- name: Part :one
SELECT p.content FROM oselia_file_parts p JOIN oselia_files f ON f.id = p.file_id
WHERE f.app = @app AND p.file_id = @id AND p.number = @number::bigint;

-- name: Delete :many
WITH gone AS (DELETE FROM oselia_files WHERE app = @app AND id = ANY (@ids::uuid[]) RETURNING uploader_id, size)
SELECT uploader_id, sum(size)::bigint AS size FROM gone GROUP BY uploader_id ORDER BY uploader_id;
