-- name: KnownTasks :many
SELECT id, project_id, parent_id, archived FROM projects_tasks WHERE id = ANY (@ids::uuid[]);

-- name: KnownComments :many
SELECT id, task_id, created_at, md5(text)::text AS digest FROM projects_comments WHERE task_id = ANY (@task_ids::uuid[]);

-- name: LastPositionIn :one
SELECT coalesce(max(position), 0)::bigint FROM projects_tasks WHERE project_id = $1 AND created_at > '-infinity';

-- name: ImportTasks :exec
INSERT INTO projects_tasks (project_id, id, parent_id, column_id, status, position, title, description, search, assignee_id,
    priority, due_date, label_ids, archived, created_by, created_at, updated_at, completed_at)
SELECT @project_id::uuid, r.id, r.parent_id, r.column_id, r.status, r.position, r.title, r.description, r.search, r.assignee_id,
    r.priority, r.due_date, r.label_ids, r.archived, r.created_by, r.created_at, r.updated_at, r.completed_at
FROM json_populate_recordset(NULL::projects_tasks, @rows::json) r;

-- name: ImportComments :exec
INSERT INTO projects_comments (project_id, task_id, id, author_id, text, search, created_at)
SELECT @project_id::uuid, r.task_id, r.id, r.author_id, r.text, r.search, r.created_at FROM json_populate_recordset(NULL::projects_comments, @rows::json) r;

-- name: RecountComments :exec
UPDATE projects_tasks t SET comment_count = (SELECT count(*) FROM projects_comments c WHERE c.tenant_id = t.tenant_id AND c.task_id = t.id)
WHERE t.id = ANY (@ids::uuid[]);

-- name: AllProjects :many
SELECT * FROM projects_projects ORDER BY name COLLATE oselia_scope.human, id;

-- name: ColumnTasksAfter :many
SELECT * FROM projects_tasks WHERE column_id = @column_id AND (position, id) > (@position::bigint, @id::uuid) ORDER BY position, id LIMIT @fetch_rows;

-- name: MostComments :one
SELECT coalesce(max(comment_count), 0)::integer FROM projects_tasks;

-- name: CommentsOn :many
SELECT * FROM projects_comments WHERE task_id = ANY (@task_ids::uuid[]) ORDER BY created_at, id;

-- name: ClaimWork :exec
WITH tasks AS (
    UPDATE projects_tasks t
    SET created_by = CASE WHEN t.created_by = @old::uuid THEN @heir::uuid ELSE t.created_by END,
        assignee_id = CASE WHEN t.assignee_id = @old::uuid THEN @heir::uuid ELSE t.assignee_id END,
        description = replace(t.description, @old_mention::text, @heir_mention::text)
    WHERE t.created_by = @old::uuid OR t.assignee_id = @old::uuid OR strpos(t.description, @old_mention::text) > 0),
comments AS (
    UPDATE projects_comments c
    SET author_id = CASE WHEN c.author_id = @old::uuid THEN @heir::uuid ELSE c.author_id END, text = replace(c.text, @old_mention::text, @heir_mention::text)
    WHERE c.author_id = @old::uuid OR strpos(c.text, @old_mention::text) > 0)
UPDATE projects_projects p SET member_ids = array_append(array_remove(array_remove(p.member_ids, @old::uuid), @heir::uuid), @heir::uuid)
WHERE sqlc.arg(old)::uuid = ANY (p.member_ids);
