-- name: CreateRoom :one
INSERT INTO chat_rooms (id, kind, name, name_search, topic, direct_key, owner_id, created_at, active_at)
VALUES (@id, @kind, @name, @name_search, @topic, @direct_key, @owner_id, @now, @now)
ON CONFLICT (tenant_id, direct_key) DO NOTHING RETURNING *;

-- name: DirectRoom :one
SELECT id FROM chat_rooms WHERE direct_key = $1;

-- name: LockRoom :one
SELECT * FROM chat_rooms WHERE id = $1 FOR NO KEY UPDATE;

-- name: AwaitRoom :exec
SELECT FROM chat_rooms WHERE id = $1 FOR NO KEY UPDATE;

-- This is a statement of its own, so that it sees what whoever held the lock has committed.
-- name: Standing :one
SELECT sqlc.embed(r), ARRAY(SELECT m.user_id FROM chat_members m WHERE m.room_id = @room_id ORDER BY m.joined_at)::uuid[] AS members,
       coalesce((SELECT x.kind FROM chat_restrictions x WHERE x.room_id = @room_id AND x.user_id = @user_id
                 AND (x.ends_at IS NULL OR x.ends_at > @now::timestamptz)), '')::text AS restriction
FROM chat_rooms r WHERE r.id = @room_id;

-- name: VisibleRoom :one
SELECT r.* FROM chat_rooms r WHERE r.id = @id AND NOT r.deleted
  AND (r.kind = 'public' OR EXISTS (SELECT FROM chat_members m WHERE m.room_id = r.id AND m.user_id = @user_id));

-- name: VisibleRooms :many
SELECT r.id FROM chat_rooms r WHERE NOT r.deleted
  AND (r.kind = 'public' OR r.id IN (SELECT m.room_id FROM chat_members m WHERE m.user_id = $1));

-- name: ListRooms :many
SELECT r.* FROM chat_rooms r
WHERE NOT r.deleted AND (NOT r.archived OR @archived::boolean) AND strpos(r.name_search, @search::text) > 0
  AND ((r.kind = 'public' AND NOT @only_joined::boolean) OR r.id IN (SELECT m.room_id FROM chat_members m WHERE m.user_id = @user_id))
  -- Nobody hears of a conversation before something is said in it.
  AND (r.kind <> 'direct' OR r.head_seq > 0 OR r.owner_id = @user_id)
  AND (r.name_search COLLATE oselia_scope.human, r.id) > (@after_name::text, @after_id::uuid)
ORDER BY r.name_search COLLATE oselia_scope.human, r.id LIMIT @fetch_rows;

-- What rooms are to one user. Unread messages are counted among the last 100.
-- name: RoomStates :many
SELECT r.id, r.head_seq, (m.user_id IS NOT NULL)::boolean AS joined, coalesce(m.read_seq, 0)::bigint AS read_seq, coalesce(m.quiet, false)::boolean AS quiet,
       unread.messages::integer AS unread, unread.mentions::integer AS mentions,
       coalesce(x.kind, '')::text AS restriction,
       ARRAY(SELECT d.user_id FROM chat_members d WHERE r.kind = 'direct' AND d.room_id = r.id ORDER BY d.user_id)::uuid[] AS member_ids,
       (SELECT count(*) FROM chat_members o WHERE o.room_id = r.id AND (o.user_id = ANY (@online::uuid[])) IS TRUE)::integer AS online_count
FROM chat_rooms r
LEFT JOIN chat_members m ON m.room_id = r.id AND m.user_id = @user_id
LEFT JOIN chat_restrictions x ON x.room_id = r.id AND x.user_id = @user_id AND (x.ends_at IS NULL OR x.ends_at > @now::timestamptz)
CROSS JOIN LATERAL (
    SELECT count(*) AS messages, count(*) FILTER (WHERE m.user_id = ANY (newest.mentions) OR (newest.mentions_room AND NOT m.quiet)) AS mentions
    FROM (SELECT g.mentions, g.mentions_room FROM chat_messages g
          WHERE g.room_id = r.id AND g.seq > m.read_seq AND g.seq <= r.head_seq
            AND g.thread_id IS NULL AND g.notice = '' AND NOT g.deleted AND g.author_id IS DISTINCT FROM m.user_id
          ORDER BY g.seq DESC LIMIT 100) AS newest) AS unread
WHERE r.id = ANY (@ids::uuid[]);

-- name: RoomsByID :many
SELECT * FROM chat_rooms WHERE id = ANY (@ids::uuid[]);

-- name: SaveRoom :exec
UPDATE chat_rooms SET kind = @kind, name = @name, name_search = @name_search, topic = @topic, owner_id = @owner_id,
    archived = @archived, deleted = @deleted, retention_days = @retention_days, member_count = @member_count
WHERE id = @id;

-- name: DeleteRoom :exec
DELETE FROM chat_rooms WHERE id = $1;

-- name: AddMembers :exec
INSERT INTO chat_members (room_id, user_id, read_seq, joined_at) SELECT @room_id, unnest(@user_ids::uuid[]), @read_seq, @joined_at;

-- name: RemoveMember :exec
DELETE FROM chat_members WHERE room_id = $1 AND user_id = $2;

-- name: Members :many
SELECT user_id, joined_at FROM chat_members WHERE room_id = $1;

-- name: QuietMembers :many
SELECT user_id FROM chat_members WHERE room_id = $1 AND quiet;

-- name: MarkRead :execrows
UPDATE chat_members SET read_seq = @seq WHERE room_id = @room_id AND user_id = @user_id AND read_seq < @seq;

-- name: SetQuiet :execrows
UPDATE chat_members SET quiet = @quiet WHERE room_id = @room_id AND user_id = @user_id;

-- name: LogDue :exec
UPDATE chat_rooms SET log_due = @due WHERE id = @id;

-- name: LogWritten :exec
UPDATE chat_rooms SET log_seq = @seq, log_size = @size WHERE id = @id;

-- name: RestartLog :exec
UPDATE chat_rooms SET log_edition = log_edition + 1, log_seq = 0, log_size = 0 WHERE id = $1;
