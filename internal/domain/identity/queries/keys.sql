-- name: AddSigningKey :exec
INSERT INTO oselia_signing_keys (id, algorithm, signs_from, private_key) VALUES ($1, $2, $3, $4);

-- name: SigningKeys :many
SELECT * FROM oselia_signing_keys ORDER BY id DESC;

-- name: LockSigningKeys :exec
SELECT FROM oselia_signing_keys ORDER BY id FOR UPDATE;

-- name: DeleteSigningKey :exec
DELETE FROM oselia_signing_keys WHERE id = $1;

-- name: InheritKey :exec
INSERT INTO oselia_inherited_keys (id, jwk) VALUES ($1, $2) ON CONFLICT DO NOTHING;

-- name: InheritedKeys :many
SELECT jwk FROM oselia_inherited_keys ORDER BY id DESC;

-- name: DeleteInheritedKey :execrows
DELETE FROM oselia_inherited_keys WHERE id = $1;
