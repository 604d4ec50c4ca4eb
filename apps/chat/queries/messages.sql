-- Sending outside a thread also marks the room as read.
-- name: AddMessage :exec
WITH head AS (UPDATE chat_rooms r SET head_seq = @seq, active_at = @created_at WHERE r.id = @room_id),
seen AS (UPDATE chat_members m SET read_seq = @seq WHERE @reads::boolean AND m.room_id = @room_id AND m.user_id = sqlc.narg(author_id))
INSERT INTO chat_messages (id, room_id, seq, author_id, client_id, thread_id, notice, subject_id, text, mentions, mentions_room, file_ids, created_at)
VALUES (@id, @room_id, @seq, sqlc.narg(author_id), @client_id, @thread_id, @notice, @subject_id, @text, @mentions, @mentions_room, @file_ids, @created_at);

-- name: AddChange :exec
WITH head AS (UPDATE chat_rooms r SET head_seq = @seq WHERE r.id = @room_id)
INSERT INTO chat_changes (room_id, seq, type, message_id) VALUES (@room_id, @seq, @type, @message_id);

-- The other conditions are checked in Go, so that the planner cannot choose to read a whole room.
-- name: Message :one
SELECT * FROM chat_messages WHERE id = $1;

-- name: MessagesByID :many
SELECT * FROM chat_messages WHERE id = ANY (@ids::uuid[]) ORDER BY id DESC;

-- name: SentBefore :many
SELECT * FROM chat_messages WHERE author_id = @author_id::uuid AND client_id = @client_id::text;

-- name: Forward :many
SELECT * FROM chat_messages WHERE room_id = @room_id AND seq > @after AND seq < @before AND (thread_id IS NULL OR @replies::boolean)
ORDER BY seq LIMIT @fetch_rows;

-- name: Backward :many
SELECT * FROM chat_messages WHERE room_id = @room_id AND seq > @after AND seq < @before AND (thread_id IS NULL OR @replies::boolean)
ORDER BY seq DESC LIMIT @fetch_rows;

-- name: ThreadForward :many
SELECT * FROM chat_messages WHERE thread_id = @thread_id::uuid AND seq > @after AND seq < @before ORDER BY seq LIMIT @fetch_rows;

-- name: ThreadBackward :many
SELECT * FROM chat_messages WHERE thread_id = @thread_id::uuid AND seq > @after AND seq < @before ORDER BY seq DESC LIMIT @fetch_rows;

-- name: Changes :many
SELECT seq, type, message_id FROM chat_changes WHERE room_id = @room_id AND seq > @after AND seq <= @last;

-- name: EditMessage :exec
UPDATE chat_messages SET text = @text, mentions = @mentions, mentions_room = @mentions_room, edited_at = @edited_at WHERE id = @id;

-- name: Blank :exec
WITH reactions AS (DELETE FROM chat_reactions WHERE message_id = ANY (@ids::uuid[])),
reports AS (DELETE FROM chat_reports WHERE message_id = ANY (@ids::uuid[])),
files AS (DELETE FROM chat_files f WHERE f.id = ANY (@file_ids::uuid[]))
UPDATE chat_messages m SET deleted = true, text = '', mentions = '{}', mentions_room = false, file_ids = '{}', edited_at = NULL
WHERE m.id = ANY (@ids::uuid[]);

-- name: CountReply :one
UPDATE chat_messages SET reply_count = reply_count + 1, last_reply_at = @at WHERE id = @id RETURNING reply_count;

-- name: RecountReplies :exec
UPDATE chat_messages root SET (reply_count, last_reply_at) = (
    SELECT count(*), max(reply.created_at) FROM chat_messages reply WHERE reply.thread_id = root.id AND NOT reply.deleted)
WHERE root.id = ANY (@ids::uuid[]);

-- name: ThreadAuthors :many
SELECT DISTINCT unnest(array_append(mentions, author_id))::uuid FROM chat_messages WHERE thread_id = @thread_id::uuid AND author_id IS NOT NULL;

-- name: Reactions :many
SELECT message_id, emoji, array_agg(user_id ORDER BY created_at)::uuid[] AS user_ids FROM chat_reactions
WHERE message_id = ANY (@ids::uuid[]) GROUP BY message_id, emoji ORDER BY min(created_at), emoji;

-- name: React :execrows
INSERT INTO chat_reactions (message_id, emoji, user_id, created_at) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING;

-- name: Unreact :execrows
DELETE FROM chat_reactions WHERE message_id = $1 AND emoji = $2 AND user_id = $3;

-- name: AddFile :exec
INSERT INTO chat_files (id, room_id, uploader_id) VALUES ($1, $2, $3);

-- name: File :one
SELECT * FROM chat_files WHERE id = $1 AND room_id = $2;

-- name: SendFiles :execrows
UPDATE chat_files SET sent = true WHERE id = ANY (@ids::uuid[]) AND room_id = @room_id AND uploader_id = @uploader_id AND NOT sent;

-- name: DropUnsentFile :execrows
DELETE FROM chat_files WHERE id = @id AND uploader_id = @uploader_id AND NOT sent;
