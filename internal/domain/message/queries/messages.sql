-- name: AddMessage :exec
INSERT INTO oselia_messages (id, channel, purpose, user_id, recipient, country, body, created_at, deliver_by, expires_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10);

-- name: LockQueued :one
SELECT * FROM oselia_messages WHERE id = $1 AND status = 'queued' FOR NO KEY UPDATE;

-- name: Claim :exec
UPDATE oselia_messages SET claimed_until = $2, counted_at = $3, rounds = rounds + 1 WHERE id = $1;

-- name: Unclaim :exec
UPDATE oselia_messages SET claimed_until = NULL WHERE id = $1;

-- name: Finish :exec
UPDATE oselia_messages SET status = $2, reason = $3, body = NULL, claimed_until = NULL WHERE id = $1;

-- name: DeleteMessage :exec
DELETE FROM oselia_messages WHERE id = $1;

-- name: MarkUsed :exec
UPDATE oselia_messages SET used_at = $2 WHERE id = $1 AND used_at IS NULL;

-- name: AddAttempt :exec
INSERT INTO oselia_message_attempts (message_id, id, gateway, gateway_name, error, took_ms, made_at) VALUES ($1, $2, $3, $4, $5, $6, $7);

-- name: TakeTurn :exec
SELECT pg_advisory_xact_lock(hashtextextended('oselia messages ' || @tenant::uuid, 0));

-- name: Counted :one
SELECT count(*) FILTER (WHERE recipient = @recipient AND counted_at > @hour_ago::timestamptz) AS to_number,
       count(*) FILTER (WHERE country = @country) AS to_country, count(*) AS in_all
FROM oselia_messages WHERE counted_at > @day_ago::timestamptz;

-- name: AddToInbox :exec
INSERT INTO oselia_inbox (id, body, expires_at) SELECT m.id, m.body, $2 FROM oselia_messages m WHERE m.id = $1;

-- name: Inbox :many
SELECT m.id, m.channel, m.purpose, m.user_id, m.recipient, m.created_at, m.deliver_by, i.body
FROM oselia_inbox i JOIN oselia_messages m ON (m.tenant_id, m.id) = (i.tenant_id, i.id)
WHERE i.expires_at > @now ORDER BY i.id DESC LIMIT @fetch_rows;

-- name: MessagesAbout :many
SELECT * FROM oselia_messages WHERE recipient <> '' AND user_id = @user_id ORDER BY id;

-- name: EraseMessages :exec
DELETE FROM oselia_messages m
WHERE m.user_id = @user_id OR (m.recipient <> '' AND m.recipient IN (SELECT own.recipient FROM oselia_messages own WHERE own.user_id = @user_id));

-- name: AttributeMessages :exec
UPDATE oselia_messages SET user_id = @user_id WHERE recipient <> '' AND recipient = ANY (@addresses::text[]) AND user_id <> @user_id;

-- name: InvitationsSent :one
SELECT count(*) FROM oselia_messages WHERE recipient = $1 AND purpose = 'invitation' AND rounds > 0 AND created_at > @since;

-- name: DropQueued :exec
DELETE FROM oselia_messages WHERE status = 'queued';
