-- name: AddAccount :exec
INSERT INTO oselia_billing_accounts (id, search, status, plans, record) VALUES ($1, '', 'none', '{}', $2) ON CONFLICT DO NOTHING;

-- name: LockAccount :one
SELECT record FROM oselia_billing_accounts WHERE id = $1 FOR UPDATE;

-- name: SaveAccount :exec
UPDATE oselia_billing_accounts SET search = $2, status = $3, plans = $4, record = $5 WHERE id = $1;

-- name: AccountsByID :many
SELECT id, record FROM oselia_billing_accounts WHERE id = ANY (@ids::uuid[]);

-- name: AccountIDs :many
SELECT id FROM oselia_billing_accounts WHERE id > @after AND status <> 'closed' ORDER BY id LIMIT @fetch_rows;

-- name: Accounts :many
SELECT a.id, a.record FROM oselia_billing_accounts a LEFT JOIN oselia_users u ON u.id = a.id
WHERE a.id < @before AND (a.status = ANY (@statuses::text[]) OR (cardinality(@statuses::text[]) = 0 AND a.status <> 'closed'))
    AND (@plan::text = '' OR @plan = ANY (a.plans))
    AND (strpos(a.search, @search::text) > 0 OR strpos(u.name_search, @search) > 0 OR strpos(u.email, @search) > 0)
ORDER BY a.id DESC LIMIT @fetch_rows;

-- name: Customer :one
SELECT coalesce((SELECT c.customer FROM oselia_billing_customers c, oselia_billing_gateway WHERE c.account = $1), '')::text;

-- name: AccountOfCustomer :one
SELECT account FROM oselia_billing_customers WHERE customer = $1;

-- name: Link :exec
INSERT INTO oselia_billing_customers (account, customer) VALUES ($1, $2) ON CONFLICT (tenant_id, account) DO UPDATE SET customer = $2;

-- name: Unlink :exec
DELETE FROM oselia_billing_customers WHERE account = $1 AND customer = $2;

-- name: AddCall :exec
INSERT INTO oselia_billing_calls (id, account, provider, kind, call) VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING;

-- name: NextCall :one
SELECT * FROM oselia_billing_calls WHERE account = $1 AND status = 'pending' ORDER BY id LIMIT 1;

-- name: PendingKinds :many
SELECT DISTINCT kind FROM oselia_billing_calls WHERE account = $1 AND status = 'pending';

-- name: CallOutcome :one
SELECT status, result FROM oselia_billing_calls WHERE id = $1;

-- name: SaveCall :exec
UPDATE oselia_billing_calls SET round = $2, status = $3, unsure_since = $4, result = $5, expires_at = $6 WHERE id = $1 AND status = 'pending';
