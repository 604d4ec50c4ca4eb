# Every target installs what it needs. Pass flags to the server or the benchmarks
# in ARGS, as in: make run ARGS="--listen 127.0.0.1:9000"

TOOLS := $(CURDIR)/.tools
# The Go that go.mod names builds the tools too, although the system's may be older.
export PATH := $(TOOLS)/node/bin:$(shell go env GOROOT)/bin:$(PATH)
MAILPIT_VERSION := v1.33.1
MAILPIT := $(TOOLS)/mailpit-$(MAILPIT_VERSION)/mailpit
STRIPE_MOCK_VERSION := v0.203.0
STRIPE_MOCK := $(TOOLS)/stripe-mock-$(STRIPE_MOCK_VERSION)/stripe-mock
PEBBLE_VERSION := v2.10.3
PEBBLE := $(TOOLS)/pebble-$(PEBBLE_VERSION)/pebble
export PATH := $(dir $(MAILPIT)):$(dir $(STRIPE_MOCK)):$(dir $(PEBBLE)):$(PATH):$(TOOLS)/bin
export CGO_ENABLED := 0
# The packages need it, and with it everywhere the tests and the packages share what is compiled.
export GOFLAGS := $(shell go env GOFLAGS 2>/dev/null) -trimpath
# Property tests are repeatable; RAPID_SEED=0 tries new cases.
export RAPID_SEED ?= 1
export RAPID_NOFAILFILE := true
# The smallest real speech and language models, for the browser test of the tutor.
export VOICE_DIR ?= $(TOOLS)/voice

SQLC_VERSION := v1.31.1
LINT_VERSION := v2.12.2
SQLC := $(TOOLS)/sqlc-$(SQLC_VERSION)/sqlc
LINT := $(TOOLS)/golangci-lint-$(LINT_VERSION)/golangci-lint
# Its cache names files by path, so one that another checkout filled would bring back silenced findings.
export GOLANGCI_LINT_CACHE := $(TOOLS)/lint-cache
GENERATOR := bin/generator/oselia
PYLINT := $(TOOLS)/python-lint
SCHEMATHESIS := $(TOOLS)/schemathesis/bin/schemathesis
ENGINE := apps/tutor/internal/local/engine
# The benchmarks' peers that are written in Python, each in a folder of its own.
PEERS := $(dir $(wildcard bench/peers/*/requirements.txt))

PREFIX ?= $(shell test -w /usr/local/bin && echo /usr/local || echo "$$HOME/.local")
TARGETS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

SETUP := scripts/setup.sh
# Through env, because macOS's make looks for programs on its original PATH.
NPM := env npm --prefix ui
PACKAGES := ui/node_modules/.package-lock.json

# What must also pass through a transaction pooler: all that holds a connection, a lock or a job.
# Apps and other domains reach the database only through these.
CORE := ./apptest/... ./internal/host/... ./internal/infra/pg/... ./internal/platform/... \
	$(addprefix ./internal/domain/,tenant quota audit txn idempotency identity oidc operator privacy webhook)

.NOTPARALLEL:
.PHONY: help run build install package test test-go test-pooler test-race cover test-api test-ui test-guides lighthouse bench soak classifier lint generate check-generated clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-16s %s\n", $$1, $$2 }' Makefile

run: build ## Start the demo; VOICE is the size of the tutor's local models, or no
	@$(SETUP) postgres
	@bin/oselia location install --if-missing $(ARGS) || echo "Going on without location data." >&2
ifneq ($(VOICE),no)
	@echo "The tutor's voice models are installed in the background, once. To do without: make run VOICE=no" >&2
	@$(SETUP) python || true
endif
	$(if $(filter no,$(VOICE)),,bin/oselia voice setup $(VOICE:%=--size %) $(ARGS) >&2 & trap "kill $$! 2>/dev/null" EXIT; )bin/oselia serve --demo $(ARGS)

build: $(PACKAGES) ## Write bin/oselia, with its pages inside
	@$(SETUP) go node
	$(NPM) run --silent build
	go build -tags oselia_ui -o bin/oselia ./cmd/oselia

install: build ## Put it in PREFIX: /usr/local, or ~/.local if that is not writable
	scripts/install.sh bin/oselia "$(DESTDIR)$(PREFIX)"
	$(if $(DESTDIR),,@$(SETUP) postgres || echo "Oselia needs PostgreSQL 15 or later, or a --database-url." >&2)
	@echo "Installed. Try: $(PREFIX)/bin/oselia serve --demo"

package: build ## Write archives and Debian packages to dist/, for each of TARGETS
	@$(SETUP) dpkg
	rm -rf dist
	scripts/package.sh dist $(TARGETS)

test: test-go test-pooler test-ui test-guides ## Run every test

test-go: $(MAILPIT) $(STRIPE_MOCK) $(PEBBLE) ## Run the Go tests
	@$(SETUP) go postgres node pgbouncer fasttext redis vault versitygw nginx promtool amtool helm compose systemd bouncycastle openssl
	go test -count=1 -vet=off -timeout 20m $(TEST_FLAGS) ./...

test-pooler: $(MAILPIT) ## Run the core of the Go tests through PgBouncer
	@$(SETUP) go postgres pgbouncer redis
	go run ./test/pooler go test -count=1 -vet=off -timeout 15m $(CORE)

test-race: ## Run the Go tests with the race detector, which needs a C compiler
	$(MAKE) test-go CGO_ENABLED=1 TEST_FLAGS='-race -timeout 90m'

cover: ## Run the Go tests, and print the coverage of hand-written code
	scripts/coverage.sh

test-api: build $(SCHEMATHESIS) ## Run Schemathesis against the demo; needs Linux and iproute2
	@$(SETUP) postgres
	test/openapi/run.sh bin/oselia $(SCHEMATHESIS) $(ARGS)

test-ui: build $(MAILPIT) ## Run the UI's tests, and the browser tests
	@$(SETUP) postgres chromium python
	bin/oselia voice setup --size tiny --voice-dir $(VOICE_DIR) --ollama-url off
	$(NPM) test
	$(NPM) run e2e

test-guides: build $(MAILPIT) ## Follow the guides to installing and building, in a shell and a browser
	@$(SETUP) postgres chromium dpkg
	$(NPM) run guides

lighthouse: build ## Measure the main pages with Lighthouse, on a quiet machine
	@$(SETUP) postgres chromium
	env npm --prefix bench/pages ci --silent
	env node bench/pages/main.js $(ARGS)

bench: ## Run the benchmarks
	@$(SETUP) go postgres
	@# A peer that is still missing is reported in the results.
	@for program in fasttext python redis maven; do $(SETUP) $$program || true; done
	go run ./bench $(ARGS)

soak: $(MAILPIT) ## Run two nodes through a flood, and then for 30 minutes
	@$(SETUP) go postgres redis nginx
	go test ./test/faults -v -run '^$$' -bench . -benchtime 1x -timeout 1h $(ARGS)

# The guard of @oselia/ui runs the TypeScript compiler.
test-go release-snapshot: $(PACKAGES)

.PHONY: release-snapshot
release-snapshot: ## Store what VERSION promises in test/compat; see docs/compatibility.md
	@test -n "$(VERSION)" || { echo "Name the release, as in: make release-snapshot VERSION=1.1" >&2; exit 1; }
	@$(SETUP) go postgres node
	go test -count=1 -vet=off -timeout 20m ./test/compat -release "$(VERSION)"

classifier: ## Train the shipped User-Agent models again; needs npm and apt
	@$(SETUP) go node
	go run ./internal/infra/useragent/rebuild

lint: $(LINT) $(PACKAGES) $(PYLINT)/bin/ruff ## Run golangci-lint with go vet in it, ESLint, tsc, Ruff and mypy
	go mod tidy -diff
	$(LINT) run
	$(NPM) run lint
	$(NPM) run typecheck
	for folder in $(ENGINE) test/openapi; do \
		(cd $$folder && $(PYLINT)/bin/ruff check --no-cache && $(PYLINT)/bin/mypy --cache-dir $(PYLINT)/cache .) || exit; done
	for peer in $(PEERS); do $(PYLINT)/bin/ruff check --no-cache $$peer && \
		$(PYLINT)/bin/mypy --config-file bench/peers/pyproject.toml --cache-dir $(PYLINT)/cache $$peer || exit; done

generate: $(SQLC) $(PACKAGES) ## Write the code that comes from SQL and from OpenAPI, and the docs that come from help
	$(SQLC) generate
	go build -o $(GENERATOR) ./cmd/oselia
	$(GENERATOR) openapi | node ui/tools/generate.js
	for page in settings commands; do $(GENERATOR) __reference $$page > docs/$$page.md || exit; done
	go run ./examples/starter openapi | node ui/tools/generate.js - examples/starter/apps/tickets

check-generated: ## Fail if generated code was stale
	@scripts/unchanged-by.sh $(MAKE) --no-print-directory generate

clean: ## Remove what was built, but not the demo's data
	rm -rf bin dist ui/dist ui/node_modules node_modules $(TOOLS)

$(PACKAGES): ui/package.json ui/package-lock.json
	@$(SETUP) node
	$(NPM) ci --no-audit --no-fund
	@touch $@

$(SQLC):
	@$(SETUP) go
	GOBIN=$(@D) go install github.com/sqlc-dev/sqlc/cmd/sqlc@$(SQLC_VERSION)

$(LINT):
	@$(SETUP) go
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

$(PYLINT)/bin/ruff:
	@$(SETUP) python
	python3 -m venv $(PYLINT)
	$(PYLINT)/bin/pip install --quiet ruff==0.17.8 mypy==2.5.0 $$(grep numpy $(ENGINE)/requirements.txt)

$(SCHEMATHESIS): test/openapi/requirements.txt
	@$(SETUP) python
	python3 -m venv $(TOOLS)/schemathesis
	$(@D)/pip install --quiet --requirement $<

$(MAILPIT):
	@$(SETUP) go
	GOBIN=$(@D) go install github.com/axllent/mailpit@$(MAILPIT_VERSION)

$(STRIPE_MOCK):
	@$(SETUP) go
	GOBIN=$(@D) go install github.com/stripe/stripe-mock@$(STRIPE_MOCK_VERSION)

$(PEBBLE):
	@$(SETUP) go
	GOBIN=$(@D) go install github.com/letsencrypt/pebble/v2/cmd/pebble@$(PEBBLE_VERSION)
