-- name: Certificates :many
SELECT id, der, simulated FROM oselia_trusted_certificates ORDER BY id;

-- name: AddCertificate :one
INSERT INTO oselia_trusted_certificates (id, digest, der, simulated) VALUES ($1, $2, $3, $4)
ON CONFLICT (tenant_id, digest) DO UPDATE SET der = excluded.der RETURNING id;

-- name: CountCertificates :one
SELECT count(*) FROM oselia_trusted_certificates;

-- name: DeleteCertificate :one
DELETE FROM oselia_trusted_certificates WHERE id = $1 RETURNING der;

-- name: AddRequest :exec
INSERT INTO oselia_diia_requests (id_hash, state, answered, expires_at) VALUES ($1, $2, false, $3);

-- name: Request :one
SELECT state FROM oselia_diia_requests WHERE id_hash = @id_hash AND expires_at > @now;

-- name: AnswerRequest :execrows
UPDATE oselia_diia_requests SET state = $2, answered = $3 WHERE id_hash = $1 AND NOT answered;

-- name: DeleteRequest :exec
DELETE FROM oselia_diia_requests WHERE id_hash = $1;
