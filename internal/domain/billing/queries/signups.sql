-- name: RecentSignUps :one
SELECT count(*) FILTER (WHERE mailbox = @mailbox) AS to_mailbox, count(*) FILTER (WHERE network = @network) AS from_network
FROM oselia_billing_sign_ups WHERE expires_at > @now;

-- name: AddSignUp :exec
INSERT INTO oselia_billing_sign_ups (id, mailbox, network, draft, expires_at) VALUES ($1, $2, $3, $4, $5);

-- name: TrySignUp :one
UPDATE oselia_billing_sign_ups SET attempts = attempts + 1 WHERE id = @id AND expires_at > @now AND attempts < @most RETURNING draft;

-- name: SpendSignUp :exec
UPDATE oselia_billing_sign_ups SET attempts = @most, draft = '' WHERE id = @id;
