-- name: MessagesBy :many
SELECT * FROM chat_messages WHERE author_id = @author_id::uuid AND NOT deleted AND notice = '' ORDER BY id;

-- name: SomeMessagesBy :many
SELECT * FROM chat_messages WHERE author_id = @author_id::uuid LIMIT @fetch_rows;

-- name: RoomsOf :many
SELECT r.id, r.kind, r.name, m.joined_at FROM chat_members m JOIN chat_rooms r ON r.id = m.room_id
WHERE m.user_id = $1 AND NOT r.deleted ORDER BY r.id;

-- name: ReactionsBy :many
SELECT message_id, emoji, created_at FROM chat_reactions WHERE user_id = $1 ORDER BY created_at;

-- name: ReportsBy :many
SELECT message_id, reason, created_at FROM chat_reports WHERE reporter_id = $1 ORDER BY id;

-- A room with a log file may have the person's name in any line.
-- name: RoomsThatKnow :many
SELECT r.id FROM chat_rooms r WHERE r.owner_id = @user_id::uuid OR r.log_seq > 0 OR r.log_due OR r.id IN (
    SELECT m.room_id FROM chat_members m WHERE m.user_id = @user_id::uuid
    UNION SELECT a.room_id FROM chat_messages a WHERE a.author_id = @user_id::uuid
    UNION SELECT s.room_id FROM chat_messages s WHERE s.subject_id = @user_id::uuid
    UNION SELECT g.room_id FROM chat_reactions x JOIN chat_messages g ON g.id = x.message_id WHERE x.user_id = @user_id::uuid)
ORDER BY r.id;

-- name: ForgetAuthor :exec
UPDATE chat_messages SET author_id = NULL, client_id = NULL WHERE id = ANY (@ids::uuid[]);

-- name: Forget :many
WITH subjects AS (UPDATE chat_messages SET subject_id = NULL WHERE subject_id = @user_id::uuid),
reactions AS (DELETE FROM chat_reactions x WHERE x.user_id = @user_id::uuid),
reports AS (DELETE FROM chat_reports WHERE reporter_id = @user_id::uuid),
restrictions AS (DELETE FROM chat_restrictions y WHERE y.user_id = @user_id::uuid)
DELETE FROM chat_files WHERE uploader_id = @user_id::uuid RETURNING id;
