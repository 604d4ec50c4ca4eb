-- name: SuspendSignIn :exec
UPDATE oselia_sign_ins SET suspended = $2 WHERE id = $1;

-- name: SettleSignIn :exec
UPDATE oselia_sign_ins SET suspended = '', remote_addr = $2, user_agent = $3 WHERE id = $1;

-- name: ReplaceCookie :exec
UPDATE oselia_sign_ins SET cookie_hash = $2 WHERE id = $1;
