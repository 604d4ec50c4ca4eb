version: "2"

overrides:
  go:
    overrides:
      - { db_type: uuid, go_type: github.com/google/uuid.UUID }
      - { db_type: uuid, nullable: true, go_type: { import: github.com/google/uuid, type: UUID, pointer: true } }
      - { db_type: timestamptz, go_type: time.Time }
      - { db_type: timestamptz, nullable: true, go_type: { import: time, type: Time, pointer: true } }

sql:
  - engine: postgresql
    schema: [internal/domain/tenant/sqlc-schemas.sql, internal/domain/tenant/control]
    queries: internal/domain/tenant/queries
    gen:
      go: &go
        out: internal/domain/tenant/db
        package: db
        sql_package: pgx/v5
        emit_pointers_for_null_types: true
        omit_unused_structs: true
        omit_sqlc_version: true
  - engine: postgresql
    schema: [internal/domain/audit/migrations, internal/domain/webhook/migrations]
    queries: internal/domain/webhook/queries
    gen: { go: { <<: *go, out: internal/domain/webhook/db } }
  - engine: postgresql
    schema: [internal/domain/tenant/sqlc-schemas.sql, internal/domain/tenant/control, internal/domain/operator/control]
    queries: internal/domain/operator/queries
    gen: { go: { <<: *go, out: internal/domain/operator/db } }
  - engine: postgresql
    schema: [internal/domain/identity/migrations, internal/domain/team/migrations, internal/domain/imports/migrations]
    queries: internal/domain/imports/queries
    gen: { go: { <<: *go, out: internal/domain/imports/db } }
  - engine: postgresql
    schema: internal/domain/privacy/migrations
    queries: internal/domain/privacy/queries
    gen: { go: { <<: *go, out: internal/domain/privacy/db } }
  - engine: postgresql
    schema: internal/domain/outbox/migrations
    queries: internal/domain/outbox/queries
    gen: { go: { <<: *go, out: internal/domain/outbox/db } }
  - engine: postgresql
    schema: internal/domain/quota/migrations
    queries: internal/domain/quota/queries
    gen: { go: { <<: *go, out: internal/domain/quota/db } }
  - engine: postgresql
    schema: [internal/domain/tenant/sqlc-schemas.sql, internal/domain/audit/control, internal/domain/audit/migrations]
    queries: internal/domain/audit/queries
    gen: { go: { <<: *go, out: internal/domain/audit/db } }
  - engine: postgresql
    schema: internal/domain/settings/migrations
    queries: internal/domain/settings/queries
    gen: { go: { <<: *go, out: internal/domain/settings/db } }
  - engine: postgresql
    schema: [internal/domain/tenant/sqlc-schemas.sql, internal/domain/identity/control, internal/domain/identity/migrations]
    queries: internal/domain/identity/queries
    gen: { go: { <<: *go, out: internal/domain/identity/db } }
  - engine: postgresql
    schema: internal/domain/idempotency/migrations
    queries: internal/domain/idempotency/queries
    gen: { go: { <<: *go, out: internal/domain/idempotency/db } }
  - engine: postgresql
    schema: internal/domain/message/migrations
    queries: internal/domain/message/queries
    gen: { go: { <<: *go, out: internal/domain/message/db } }
  - engine: postgresql
    schema: [internal/domain/identity/migrations, internal/domain/team/migrations]
    queries: internal/domain/team/queries
    gen: { go: { <<: *go, out: internal/domain/team/db } }
  - engine: postgresql
    schema: [internal/domain/identity/migrations, internal/domain/oidc/migrations]
    queries: internal/domain/oidc/queries
    gen: { go: { <<: *go, out: internal/domain/oidc/db } }
  - engine: postgresql
    schema: [internal/domain/identity/migrations, internal/domain/team/migrations, internal/domain/notification/migrations]
    queries: internal/domain/notification/queries
    gen: { go: { <<: *go, out: internal/domain/notification/db } }
  - engine: postgresql
    schema: [internal/domain/identity/migrations, internal/domain/risk/migrations]
    queries: internal/domain/risk/queries
    gen: { go: { <<: *go, out: internal/domain/risk/db } }
  - engine: postgresql
    schema: internal/domain/file/migrations
    queries: internal/domain/file/queries
    gen: { go: { <<: *go, out: internal/domain/file/db } }
  - engine: postgresql
    schema: internal/domain/search/migrations
    queries: internal/domain/search/queries
    gen: { go: { <<: *go, out: internal/domain/search/db } }
  - engine: postgresql
    schema: apps/chat/migrations
    queries: apps/chat/queries
    gen: { go: { <<: *go, out: apps/chat/internal/db } }
  - engine: postgresql
    schema: [internal/domain/identity/migrations, internal/domain/billing/migrations]
    queries: internal/domain/billing/queries
    gen: { go: { <<: *go, out: internal/domain/billing/db } }
  - engine: postgresql
    schema: internal/domain/trust/migrations
    queries: internal/domain/trust/queries
    gen: { go: { <<: *go, out: internal/domain/trust/db } }
  - engine: postgresql
    schema: [internal/domain/identity/migrations, internal/domain/operation/migrations]
    queries: internal/domain/operation/queries
    gen: { go: { <<: *go, out: internal/domain/operation/db } }
  - engine: postgresql
    schema: internal/domain/signature/migrations
    queries: internal/domain/signature/queries
    gen: { go: { <<: *go, out: internal/domain/signature/db } }
  - engine: postgresql
    schema: apps/projects/migrations
    queries: apps/projects/queries
    gen: { go: { <<: *go, out: apps/projects/internal/db } }
  - engine: postgresql
    schema: apps/tutor/migrations
    queries: apps/tutor/queries
    gen: { go: { <<: *go, out: apps/tutor/internal/db } }
  - engine: postgresql
    schema: [internal/domain/tenant/sqlc-schemas.sql, internal/domain/tenant/control]
    queries: internal/domain/move/queries
    gen: { go: { <<: *go, out: internal/domain/move/db } }
  - engine: postgresql
    schema: [internal/domain/tenant/sqlc-schemas.sql, internal/domain/backup/control]
    queries: internal/domain/backup/queries
    gen: { go: { <<: *go, out: internal/domain/backup/db } }
