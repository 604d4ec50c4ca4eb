-- name: CreateProject :one
INSERT INTO projects_projects (id, name, description, search, status, owner_id, member_ids, private, created_at, updated_at)
VALUES (@id, @name, @description, @search, @status, @owner_id, @member_ids, @private, @now, @now)
RETURNING *;

-- name: Project :one
SELECT * FROM projects_projects WHERE id = $1;

-- name: LockProject :one
SELECT * FROM projects_projects WHERE id = $1 FOR NO KEY UPDATE;

-- name: SaveProject :exec
UPDATE projects_projects
SET name = $2, description = $3, search = $4, status = $5, owner_id = $6, member_ids = $7, private = $8, archived = $9
WHERE id = $1;

-- name: AdvanceProject :exec
UPDATE projects_projects
SET revision = revision + 1, updated_at = @now, todo_count = todo_count + sqlc.arg(todo)::integer,
    in_progress_count = in_progress_count + sqlc.arg(in_progress)::integer, done_count = done_count + sqlc.arg(done)::integer
WHERE id = @id;

-- name: DeleteProject :exec
DELETE FROM projects_projects WHERE id = $1;
