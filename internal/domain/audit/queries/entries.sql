-- name: Record :exec
WITH entry AS (
    INSERT INTO oselia_audit_entries (id, time, app, action, actor_kind, actor_id, object_id, actor_commitment, object_commitment)
    VALUES (@id, @time, @app, @action, @actor_kind, @actor_id, @object_id, @actor_commitment, @object_commitment)
), details AS (
    INSERT INTO oselia_audit_details (
        entry_id, actor_salt, actor_name, actor_email, actor_search, remote_addr, object_salt, object_name, object_search, changes)
    VALUES (@id, @actor_salt, @actor_name, @actor_email, @actor_search, @remote_addr, @object_salt, @object_name, @object_search, @changes)
)
INSERT INTO oselia_audit_unsealed (entry_id, digest) VALUES (@id, @digest);

-- name: NewestEntries :many
SELECT sqlc.embed(e), sqlc.embed(d)
FROM oselia_audit_entries e JOIN oselia_audit_details d ON (d.tenant_id, d.entry_id) = (e.tenant_id, e.id)
WHERE (e.time, e.id) > (@since::timestamptz, @since_id::uuid) AND (e.time, e.id) < (@until::timestamptz, @until_id::uuid)
  AND (sqlc.narg(actor_id)::uuid IS NULL OR e.actor_id = sqlc.narg(actor_id))
  AND (sqlc.narg(object_id)::uuid IS NULL OR e.object_id = sqlc.narg(object_id))
  AND (@action::text = '' OR e.action = @action OR starts_with(e.action, @action || '.'))
  AND (@search::text = '' OR strpos(concat_ws(' ', e.action, d.actor_search, d.object_search, d.remote_addr), @search) > 0)
ORDER BY e.time DESC, e.id DESC LIMIT @fetch_rows;

-- name: OldestEntries :many
SELECT sqlc.embed(e), sqlc.embed(d)
FROM oselia_audit_entries e JOIN oselia_audit_details d ON (d.tenant_id, d.entry_id) = (e.tenant_id, e.id)
WHERE (e.time, e.id) > (@since::timestamptz, @since_id::uuid) AND (e.time, e.id) < (@until::timestamptz, @until_id::uuid)
  AND (sqlc.narg(actor_id)::uuid IS NULL OR e.actor_id = sqlc.narg(actor_id))
  AND (sqlc.narg(object_id)::uuid IS NULL OR e.object_id = sqlc.narg(object_id))
  AND (@action::text = '' OR e.action = @action OR starts_with(e.action, @action || '.'))
  AND (@search::text = '' OR strpos(concat_ws(' ', e.action, d.actor_search, d.object_search, d.remote_addr), @search) > 0)
ORDER BY e.time, e.id LIMIT @fetch_rows;

-- Before someone joins, the entries about them are those of invitations to their
-- email, each with an id of its own.
-- name: InvitationsOf :many
SELECT DISTINCT e.object_id
FROM oselia_audit_entries e JOIN oselia_audit_details d ON (d.tenant_id, d.entry_id) = (e.tenant_id, e.id)
WHERE e.action = 'invitation.created' AND d.object_name IN (
    SELECT nullif(own.changes, '')::json -> 'email' ->> 'to'
    FROM oselia_audit_entries about JOIN oselia_audit_details own ON (own.tenant_id, own.entry_id) = (about.tenant_id, about.id)
    WHERE about.object_id = @person);

-- name: Recorded :one
SELECT EXISTS (SELECT FROM oselia_audit_entries WHERE object_id = $1 AND action = $2);

-- name: ErasableEntries :many
SELECT e.id,
       (d.actor_salt IS NULL OR e.actor_id = @person OR (e.object_id = @person AND e.actor_kind = 'anonymous'))::bool AS actor_erased,
       (d.object_salt IS NULL OR e.object_id = ANY (@objects::uuid[]))::bool AS object_erased
FROM oselia_audit_entries e JOIN oselia_audit_details d ON (d.tenant_id, d.entry_id) = (e.tenant_id, e.id)
WHERE (e.actor_id = @person AND d.actor_salt IS NOT NULL) OR (e.object_id = ANY (@objects::uuid[]) AND d.object_salt IS NOT NULL);

-- name: EraseDetails :exec
WITH erasures AS (
    SELECT unnest(@ids::uuid[]) AS id, unnest(@actor_erased::bool[]) AS actor, unnest(@object_erased::bool[]) AS object,
           unnest(@signatures::bytea[]) AS signature
), old AS (
    DELETE FROM oselia_audit_details d WHERE d.entry_id = ANY (@ids::uuid[]) RETURNING d.*
)
INSERT INTO oselia_audit_details (
    entry_id, actor_salt, actor_name, actor_email, actor_search, remote_addr, object_salt, object_name, object_search, changes, erasure)
SELECT old.entry_id,
       CASE WHEN NOT e.actor THEN old.actor_salt END,
       CASE WHEN e.actor THEN '' ELSE old.actor_name END,
       CASE WHEN e.actor THEN '' ELSE old.actor_email END,
       CASE WHEN e.actor THEN '' ELSE old.actor_search END,
       CASE WHEN e.actor THEN '' ELSE old.remote_addr END,
       CASE WHEN NOT e.object THEN old.object_salt END,
       CASE WHEN e.object THEN '' ELSE old.object_name END,
       CASE WHEN e.object THEN '' ELSE old.object_search END,
       CASE WHEN e.object THEN '' ELSE old.changes END,
       e.signature
FROM old JOIN erasures e ON e.id = old.entry_id;

-- name: Activity :many
SELECT (time AT TIME ZONE 'UTC')::date::text AS date, count(*) AS changes, count(DISTINCT actor_id) FILTER (WHERE actor_kind = 'user') AS people
FROM oselia_audit_entries WHERE time >= $1 GROUP BY 1 ORDER BY 1;
