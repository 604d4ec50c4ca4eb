-- name: Catalog :one
SELECT catalog FROM oselia_billing_catalog;

-- name: ShareCatalog :one
SELECT catalog FROM oselia_billing_catalog FOR SHARE;

-- name: LockCatalog :one
INSERT INTO oselia_billing_catalog AS c (catalog) VALUES ('{}')
ON CONFLICT (tenant_id) DO UPDATE SET catalog = c.catalog RETURNING catalog;

-- name: SaveCatalog :exec
UPDATE oselia_billing_catalog SET catalog = $1;

-- name: PlansInUse :many
SELECT plan::text, count(*) AS accounts FROM oselia_billing_accounts, unnest(plans) AS plan GROUP BY 1;

-- name: Gateway :one
SELECT * FROM oselia_billing_gateway;

-- name: SaveGateway :exec
INSERT INTO oselia_billing_gateway (account, keys, tax) VALUES (@account, @keys, @tax)
ON CONFLICT (tenant_id) DO UPDATE SET account = @account, keys = @keys, tax = @tax, published = 0, problem = '';

-- name: NotePublished :exec
UPDATE oselia_billing_gateway SET published = greatest(published, @published), problem = @problem;

-- name: DeleteGateway :exec
WITH customers AS (DELETE FROM oselia_billing_customers), calls AS (DELETE FROM oselia_billing_calls WHERE provider = 'stripe')
DELETE FROM oselia_billing_gateway;

-- name: RemoteSubscriptions :one
SELECT count(*) FROM oselia_billing_accounts a JOIN oselia_billing_customers c ON c.account = a.id WHERE a.record -> 'remote' ? 'subscription';

-- name: AddToDay :exec
INSERT INTO oselia_billing_days AS d (day, currency, revenue, paying, trials, overdue, churned)
VALUES (@day, @currency, @revenue, @paying, @trials, @overdue, @churned)
ON CONFLICT (tenant_id, day, currency) DO UPDATE
SET revenue = d.revenue + @revenue, paying = d.paying + @paying, trials = d.trials + @trials, overdue = d.overdue + @overdue, churned = d.churned + @churned;

-- name: Days :many
SELECT greatest(day, @earliest)::timestamptz AS since, currency, sum(revenue)::bigint AS revenue, sum(paying)::bigint AS paying,
    sum(trials)::bigint AS trials, sum(overdue)::bigint AS overdue, sum(churned)::bigint AS churned
FROM oselia_billing_days GROUP BY 1, 2 ORDER BY 1;
