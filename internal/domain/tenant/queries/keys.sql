-- name: LockInstallation :one
SELECT * FROM oselia_control.installation FOR UPDATE;

-- name: SetMasterKey :exec
UPDATE oselia_control.installation
SET key_check = @key_check, retired_keys = @retired_keys, handovers = @handovers, handover_until = now() + interval '15 minutes';

-- name: EndHandover :exec
UPDATE oselia_control.installation SET handovers = '{}', handover_until = NULL WHERE handover_until < now();

-- name: LockKeys :one
SELECT id, data_keys, sealing_key, key_service FROM oselia_control.tenants WHERE id = $1 FOR NO KEY UPDATE;

-- name: LockAllKeys :many
SELECT id, data_keys, sealing_key, key_service FROM oselia_control.tenants ORDER BY id FOR NO KEY UPDATE;

-- name: SetKeys :exec
UPDATE oselia_control.tenants SET data_keys = $2, sealing_key = $3, key_service = $4 WHERE id = $1;

-- name: SealWith :exec
UPDATE oselia_control.tenants SET sealing_key = greatest(sealing_key, $2) WHERE id = $1;

-- name: TenantsWithKeyService :many
SELECT id FROM oselia_control.tenants WHERE key_service IS NOT NULL AND status <> 'creating';
