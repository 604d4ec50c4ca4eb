-- name: TenantByDomain :one
SELECT tenant FROM oselia_control.domains WHERE name = $1 AND verified_at IS NOT NULL;

-- name: Domains :many
SELECT * FROM oselia_control.domains WHERE tenant = $1 ORDER BY id;

-- name: AddDomain :exec
INSERT INTO oselia_control.domains (id, tenant, name, token, verified_at, main) VALUES ($1, $2, $3, $4, $5, $6);

-- name: VerifyDomain :exec
UPDATE oselia_control.domains SET verified_at = @at::timestamptz WHERE tenant = @tenant AND id = @id;

-- name: UnverifyDomain :many
UPDATE oselia_control.domains SET verified_at = NULL, main = false WHERE name = $1 AND verified_at IS NOT NULL RETURNING tenant;

-- name: SetMainDomain :exec
UPDATE oselia_control.domains SET main = (id = @id AND verified_at IS NOT NULL) WHERE tenant = @tenant;

-- name: RemoveDomain :exec
DELETE FROM oselia_control.domains WHERE tenant = $1 AND id = $2;
