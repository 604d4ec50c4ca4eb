-- name: Assign :one
INSERT INTO tutor_assignments (id, companion_id, group_id, teacher_id, created_at) VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (tenant_id, companion_id, group_id, teacher_id) DO UPDATE SET created_at = $5 RETURNING id;

-- name: Assignments :many
SELECT a.id, a.companion_id, c.name, c.topic, a.group_id, a.created_at
FROM tutor_assignments a JOIN tutor_companions c ON c.id = a.companion_id
WHERE a.teacher_id = @teacher_id AND a.id < @before AND strpos(c.search, @search::text) > 0 ORDER BY a.id DESC LIMIT @fetch_rows;

-- name: Assignment :one
SELECT a.*, c.name FROM tutor_assignments a JOIN tutor_companions c ON c.id = a.companion_id WHERE a.id = $1 AND a.teacher_id = $2;

-- name: Unassign :exec
DELETE FROM tutor_assignments WHERE id = $1;

-- name: Results :many
SELECT * FROM tutor_reviews WHERE companion_id = @companion_id AND @assignment_id::uuid = ANY (assignment_ids) AND session_id < @before
ORDER BY session_id DESC LIMIT @fetch_rows;
