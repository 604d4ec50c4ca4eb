#!/usr/bin/env bash
# Runs Schemathesis against a demo. Usage: run.sh OSELIA SCHEMATHESIS [its flags]
set -euo pipefail

# Made-up requests name webhooks and providers, so the server gets a network with nothing but loopback.
if [ -z "${ALONE:-}" ]; then
  user=()
  [ "$(id -u)" = 0 ] || user=(--map-current-user --keep-caps)
  ALONE=1 exec unshare --net "${user[@]}" "$0" "$@"
fi
ip link set lo up

BINARY=$(realpath "$1") schemathesis=$(realpath "$2") here=$(realpath "$(dirname "$0")")
shift 2
folder=$(mktemp -d)
chmod 755 "$folder" # under root, PostgreSQL runs as another user
cd "$folder"
export BINARY READY_FILE=$folder/ready.json SCHEMATHESIS_HOOKS=$here/hooks.py PYTHONDONTWRITEBYTECODE=1 NO_PROXY='*'
export OSELIA_DATA=$folder/data OSELIA_BACKUP_URL=$folder/backups OSELIA_RATE_LIMIT=0 OSELIA_OLLAMA_URL=off

"$BINARY" serve --demo --json >"$READY_FILE" 2>log &
server=$!
trap 'kill $server; wait $server; grep "\"ERROR\"" log || true; rm -rf "$folder"' EXIT
until [ -s "$READY_FILE" ]; do
  kill -0 $server
  sleep 1
done

check() {
  "$schemathesis" run http://localhost:8080/api/v1/openapi.json --seed 1 --max-examples 20 --no-shrink --request-timeout 60 \
    --phases coverage,fuzzing --suppress-health-check all --generation-with-security-parameters false \
    --checks not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance "$@"
}

# What removes data, shuts people out or brings a plan's limits back comes last, so that the rest finds both.
shutting='/policy$|/status$|/deletion$|/moves$|/restores$|/erasure$|^/settings$|^/billing/workspace'
failed=0
check --exclude-method DELETE --exclude-path-regex "$shutting" "$@" || failed=1
check --include-method DELETE --exclude-path-regex "$shutting" "$@" || failed=1
check --include-path-regex "$shutting" "$@" || failed=1
exit $failed
