-- name: BuryDeadRuns :exec
UPDATE oselia_control.backup_runs SET finished_at = now(), failure = 'the node that ran it has stopped'
WHERE finished_at IS NULL AND alive_at < now() - interval '2 minutes';

-- name: BeginRun :execrows
INSERT INTO oselia_control.backup_runs (id, started_at)
SELECT @id, @now WHERE NOT EXISTS (
    SELECT FROM oselia_control.backup_runs r WHERE r.started_at > CASE WHEN r.failure = '' THEN @succeeded_since::timestamptz ELSE @failed_since::timestamptz END)
ON CONFLICT DO NOTHING;

-- name: KeepAlive :exec
UPDATE oselia_control.backup_runs SET alive_at = now() WHERE id = $1;

-- name: EndRun :exec
WITH old AS (DELETE FROM oselia_control.backup_runs o WHERE o.finished_at < now() - interval '400 days')
UPDATE oselia_control.backup_runs r SET finished_at = now(), failure = $2 WHERE r.id = $1;

-- name: LastRun :one
SELECT started_at, finished_at, failure FROM oselia_control.backup_runs ORDER BY started_at DESC LIMIT 1;
