#!/usr/bin/env bash
# Runs the Go tests, and prints the share of the product's hand-written statements that they
# reach, also in the servers and commands that they start. It fails under 85%.
set -euo pipefail
cd "$(dirname "$0")/.."

profile=.tools/coverage.txt
# Left out: sqlc's output, and what only tests, benchmarks or examples use.
product=$(go list -deps . ./cli ./apptest ./cmd/oselia | grep "^$(go list -m)" | grep -Ev '/db$|/testbed|/internal/.*test$' | paste -sd, -)
make --no-print-directory test-go TEST_FLAGS="-coverpkg=$product -coverprofile=$profile ${TEST_FLAGS:-}" | sed 's/[[:space:]]*coverage: .*//'

awk 'NR > 1 { size[$1] = $2; if ($3 > 0) reached[$1] = 1 }
  END {
    for (block in size) { all += size[block]; if (block in reached) covered += size[block] }
    printf "%.1f%% of %d statements are covered\n", 100 * covered / all, all
    exit covered < 0.85 * all
  }' "$profile"
