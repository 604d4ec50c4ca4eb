-- name: AddKey :exec
INSERT INTO oselia_audit_keys (id, seed) VALUES ($1, $2);

-- name: Keys :many
SELECT id, seed FROM oselia_audit_keys ORDER BY id DESC;

-- name: LockChain :exec
SELECT pg_advisory_xact_lock(hashtextextended(CAST(sqlc.arg(tenant)::uuid AS text), 3));

-- name: TakeUnsealed :many
WITH taken AS (
    DELETE FROM oselia_audit_unsealed
    WHERE entry_id = ANY (ARRAY(SELECT u.entry_id FROM oselia_audit_unsealed u ORDER BY u.entry_id LIMIT $1))
    RETURNING entry_id, digest
)
SELECT entry_id, digest FROM taken
WHERE NOT EXISTS (SELECT FROM oselia_audit_links l WHERE l.entry_id = taken.entry_id)
ORDER BY entry_id;

-- name: LastLink :one
SELECT seq, hash, signature FROM oselia_audit_links ORDER BY seq DESC LIMIT 1;

-- name: AddLinks :exec
INSERT INTO oselia_audit_links (seq, entry_id, hash, signature)
SELECT unnest(@seqs::bigint[]), unnest(@entry_ids::uuid[]), unnest(@hashes::bytea[]), unnest(@signatures::bytea[]);

-- name: Links :many
SELECT seq, entry_id, hash, signature FROM oselia_audit_links WHERE seq > $1 ORDER BY seq LIMIT $2;

-- name: EntriesByID :many
SELECT sqlc.embed(e), sqlc.embed(d)
FROM oselia_audit_entries e JOIN oselia_audit_details d ON (d.tenant_id, d.entry_id) = (e.tenant_id, e.id)
WHERE e.id = ANY (@ids::uuid[]);

-- name: Unlinked :many
SELECT e.id, (NOT EXISTS (SELECT FROM oselia_audit_links l WHERE l.entry_id = e.id)
          AND NOT EXISTS (SELECT FROM oselia_audit_unsealed u WHERE u.entry_id = e.id))::bool AS stray
FROM oselia_audit_entries e WHERE e.id >= $1 ORDER BY e.id LIMIT $2;

-- name: AddCheckpoint :exec
INSERT INTO oselia_control.audit_checkpoints (tenant, seq, hash, signature) VALUES ($1, $2, $3, $4)
ON CONFLICT (tenant) DO UPDATE SET seq = excluded.seq, hash = excluded.hash, signature = excluded.signature;

-- name: Checkpoint :one
SELECT seq, hash, signature FROM oselia_control.audit_checkpoints WHERE tenant = $1;

-- name: AdvanceCheckpoint :exec
UPDATE oselia_control.audit_checkpoints SET seq = $2, hash = $3, signature = $4 WHERE tenant = $1 AND seq < $2;
