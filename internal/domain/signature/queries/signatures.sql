-- name: AddDocument :exec
INSERT INTO oselia_documents (id, owner_id, file_id, name, search, size, digests, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7, $8);

-- name: Document :one
SELECT * FROM oselia_documents WHERE id = $1;

-- name: LockDocument :exec
SELECT FROM oselia_documents WHERE id = $1 FOR UPDATE;

-- name: Documents :many
SELECT * FROM oselia_documents d
WHERE d.id < @before AND strpos(d.search, @q::text) > 0
  AND (@all_of_them::bool OR d.owner_id = @user_id OR d.id IN (SELECT document_id FROM oselia_signatures s WHERE s.user_id = @user_id))
ORDER BY d.id DESC LIMIT @fetch_rows;

-- name: DeleteDocument :exec
DELETE FROM oselia_documents WHERE id = $1;

-- name: Signatures :many
SELECT id, document_id, user_id, status, signer, signed_at FROM oselia_signatures WHERE document_id = ANY (@documents::uuid[]) ORDER BY id;

-- name: Messages :many
SELECT id, user_id, cms FROM oselia_signatures WHERE document_id = $1 AND status = 'signed' ORDER BY id;

-- name: Request :one
-- It returns no row for someone who has signed.
INSERT INTO oselia_signatures AS s (id, document_id, user_id, status) VALUES ($1, $2, $3, 'pending')
ON CONFLICT (tenant_id, document_id, user_id) DO UPDATE SET status = 'pending' WHERE s.status <> 'signed'
RETURNING id;

-- name: DocumentOf :one
SELECT document_id FROM oselia_signatures WHERE id = $1;

-- name: Settle :execrows
UPDATE oselia_signatures SET status = $2, cms = $3, signer = $4, signed_at = $5 WHERE id = $1 AND status = 'pending';

-- name: DeleteSignature :exec
DELETE FROM oselia_signatures WHERE document_id = $1 AND user_id = $2;
