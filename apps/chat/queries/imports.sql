-- name: ImportMessages :exec
INSERT INTO chat_messages (id, room_id, seq, author_id, thread_id, notice, subject_id, text, mentions, mentions_room, file_ids, deleted, created_at, edited_at)
SELECT r.id, @room_id::uuid, r.seq, r.author_id, r.thread_id, r.notice, r.subject_id, r.text, r.mentions, r.mentions_room, '{}', r.deleted, r.created_at, r.edited_at
FROM json_populate_recordset(NULL::chat_messages, @rows::json) r;

-- name: ImportReactions :exec
INSERT INTO chat_reactions (message_id, emoji, user_id, created_at)
SELECT unnest(@message_ids::uuid[]), unnest(@emoji::text[]), unnest(@user_ids::uuid[]), unnest(@times::timestamptz[]) ON CONFLICT DO NOTHING;

-- OFFSET 0 keeps each to a lookup in the index.
-- name: KnownMessages :many
SELECT found.id FROM unnest(@ids::uuid[]) AS given (wanted), LATERAL (SELECT m.id FROM chat_messages m WHERE m.id = given.wanted OFFSET 0) AS found;

-- name: AddReplies :exec
UPDATE chat_messages m SET reply_count = m.reply_count + (@counts::integer[])[array_position(@ids::uuid[], m.id)],
    last_reply_at = greatest(m.last_reply_at, (@times::timestamptz[])[array_position(@ids::uuid[], m.id)])
WHERE m.id = ANY (@ids::uuid[]);

-- History is no news to those who had read everything.
-- name: EndImport :exec
WITH seen AS (UPDATE chat_members m SET read_seq = @head_seq WHERE m.room_id = @room_id AND m.read_seq >= @old_head_seq::bigint)
UPDATE chat_rooms r SET head_seq = @head_seq, active_at = greatest(r.active_at, @active_at::timestamptz) WHERE r.id = @room_id;

-- name: ClaimMessages :many
WITH changed AS (
    UPDATE chat_messages m
    SET author_id = CASE WHEN m.author_id = @old::uuid THEN @heir::uuid ELSE m.author_id END,
        subject_id = CASE WHEN m.subject_id = @old::uuid THEN @heir::uuid ELSE m.subject_id END,
        mentions = array_replace(m.mentions, @old::uuid, @heir::uuid), text = replace(m.text, @old_mention::text, @heir_mention::text)
    WHERE m.author_id = @old::uuid OR m.subject_id = @old::uuid OR sqlc.arg(old)::uuid = ANY (m.mentions)
    RETURNING m.room_id)
SELECT room_id FROM changed UNION SELECT p.room_id FROM chat_members p WHERE p.user_id = @old::uuid ORDER BY 1;

-- name: ClaimPlaces :exec
WITH reacted AS (DELETE FROM chat_reactions x WHERE x.user_id = @old::uuid RETURNING x.message_id, x.emoji, x.created_at),
again AS (INSERT INTO chat_reactions (message_id, emoji, user_id, created_at) SELECT message_id, emoji, @heir::uuid, created_at FROM reacted ON CONFLICT DO NOTHING),
was AS (DELETE FROM chat_members p WHERE p.user_id = @old::uuid RETURNING p.room_id, p.read_seq, p.joined_at)
INSERT INTO chat_members (room_id, user_id, read_seq, joined_at)
SELECT w.room_id, @heir::uuid, w.read_seq, w.joined_at FROM was w
WHERE NOT EXISTS (SELECT FROM chat_restrictions b WHERE b.room_id = w.room_id AND b.user_id = @heir::uuid AND b.kind = 'banned')
ON CONFLICT DO NOTHING;

-- Where the same people have a conversation already, this one stays beside it.
-- name: Rekey :exec
UPDATE chat_rooms r SET direct_key = CASE WHEN NOT EXISTS (SELECT FROM chat_rooms o WHERE o.direct_key = @direct_key::text AND o.id <> r.id) THEN @direct_key::text END
WHERE r.id = @id;
