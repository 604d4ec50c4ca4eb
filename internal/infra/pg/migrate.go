package pg

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// A migration that waits for a table's lock makes every request wait behind it,
// so it gives up early, to be tried again.
const migrationLockTimeout = "5s"

// PlatformPrefix starts the names of the platform's own tenant tables.
const PlatformPrefix = "oselia_"

// Migrate brings a placement up to date in one transaction: every pending
// migration applies and every table that it touched is guarded, or nothing changes.
func (c *Cluster) Migrate(ctx context.Context, p Placement, sets []MigrationSet) error {
	c, err := c.at(ctx, p)
	if err != nil {
		return err
	}
	return c.migratePlacement(ctx, p, sets, false)
}

func (c *Cluster) migratePlacement(ctx context.Context, p Placement, sets []MigrationSet, create bool) error {
	if err := c.ensureScope(ctx, p.Database); err != nil {
		return err
	}
	return c.migrating(ctx, p, create, func(conn *pgx.Conn) error {
		applied, err := appliedSteps(ctx, conn, p.Schema)
		if err != nil {
			return err
		}
		pending := slices.DeleteFunc(slices.Clone(sets), func(set MigrationSet) bool { return len(applied[set.Name]) >= set.Version() })
		if len(pending) == 0 {
			return nil
		}
		if err := applyPrefixed(ctx, conn, p.Schema, pending, applied); err != nil {
			return err
		}
		if err := refuseStrays(ctx, conn, p.Schema); err != nil {
			return err
		}
		// Reading every table's guards takes longer than most migrations. The platform's own may change what they are.
		ours := slices.ContainsFunc(pending, func(set MigrationSet) bool { return set.Prefix == PlatformPrefix })
		return c.guard(ctx, conn, p.Schema, reach(ours))
	})
}

// MigrateControl brings a schema of the main database up to date. Its tables
// are no tenant's, so the table rules do not apply and requests get no access.
// Contract steps at the end of a set are applied only with contract.
func (c *Cluster) MigrateControl(ctx context.Context, schema string, contract bool, sets ...MigrationSet) error {
	if err := c.ensureScope(ctx, ""); err != nil {
		return err
	}
	return c.migrating(ctx, Placement{Schema: schema}, true, func(conn *pgx.Conn) error {
		return applyPending(ctx, conn, schema, contract, sets)
	})
}

// Alone runs fn while no other node runs anything under the same name. The lock
// is held by a transaction, so it works through a pooler and dies with the node.
func (c *Cluster) Alone(ctx context.Context, name string, fn func() error) error {
	return pgx.BeginFunc(ctx, c.Control, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "SELECT pg_advisory_xact_lock(hashtextextended($1, 1))", name); err != nil {
			return err
		}
		return fn()
	})
}

// migrating runs fn in a transaction that has a schema to itself.
func (c *Cluster) migrating(ctx context.Context, p Placement, create bool, fn func(*pgx.Conn) error) error {
	begin := "BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock(hashtextextended(" + literal(p.Schema) + ", 2));" +
		"SET LOCAL lock_timeout = '" + migrationLockTimeout + "'; SET LOCAL search_path = " + quote(p.Schema) + ";"
	if create {
		begin += "CREATE SCHEMA IF NOT EXISTS " + quote(p.Schema) + ";"
	}
	// Fails if the schema is gone, where creating it would hide the loss.
	begin += "SELECT " + literal(quote(p.Schema)) + "::regnamespace"
	return c.asOwner(ctx, p.Database, func(conn *pgx.Conn) error {
		return pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{BeginQuery: begin}, func(pgx.Tx) error { return fn(conn) })
	})
}

// appliedSteps returns each set's checksums, in order.
func appliedSteps(ctx context.Context, conn *pgx.Conn, schema string) (map[string][]string, error) {
	rows, _ := conn.Query(ctx, "SELECT name, checksum FROM oselia_scope.migrations WHERE schema = $1 ORDER BY version", schema)
	applied := map[string][]string{}
	var name, checksum string
	_, err := pgx.ForEachRow(rows, []any{&name, &checksum}, func() error {
		applied[name] = append(applied[name], checksum)
		return nil
	})
	return applied, err
}

func applyPending(ctx context.Context, conn *pgx.Conn, schema string, contract bool, sets []MigrationSet) error {
	applied, err := appliedSteps(ctx, conn, schema)
	if err != nil {
		return err
	}
	for _, set := range sets {
		done := applied[set.Name]
		if slices.ContainsFunc(done[min(set.Version(), len(done)):], isContract) {
			return fmt.Errorf("%s: %w", set.Name, ErrContracted)
		} else if !contract {
			set = set.UpTo(set.Expanded())
		}
		if err := apply(ctx, conn, schema, set, len(done)); err != nil {
			return err
		}
	}
	return nil
}

// stepScript runs a migration from inside a function, where PostgreSQL refuses to
// end the transaction, and then undoes whatever it has set.
const stepScript = `DO %[1]s; RESET ALL; SET LOCAL lock_timeout = '` + migrationLockTimeout + `'; SET LOCAL search_path = %[2]s;
	INSERT INTO oselia_scope.migrations VALUES (%[3]s, %[4]s, %[5]d, %[6]s)`

func apply(ctx context.Context, conn *pgx.Conn, schema string, set MigrationSet, done int) error {
	for _, s := range set.steps[min(done, len(set.steps)):] {
		err := script(ctx, conn, fmt.Sprintf(stepScript,
			literal("BEGIN EXECUTE "+literal(s.sql)+"; END"), quote(schema), literal(schema), literal(set.Name), s.version, literal(s.checksum)))
		if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && pgErr.Code == codeUnsupported && pgErr.Routine == "exec_stmt_dynexecute" {
			err = fmt.Errorf("%w: %w", errOwnTransaction, err)
		}
		if err != nil {
			return fmt.Errorf("migration %s/%s%s: %w", set.Name, s.file, lineOf(s.sql, err), err)
		}
	}
	return nil
}

func lineOf(sql string, err error) string {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || pgErr.InternalPosition <= 0 || pgErr.InternalQuery != sql {
		return ""
	}
	characters := []rune(sql)
	before := string(characters[:min(int(pgErr.InternalPosition)-1, len(characters))])
	return fmt.Sprintf(", line %d", 1+strings.Count(before, "\n"))
}

func applyPrefixed(ctx context.Context, conn *pgx.Conn, schema string, sets []MigrationSet, applied map[string][]string) error {
	before, err := tableNames(ctx, conn, schema)
	if err != nil {
		return err
	}
	for _, set := range sets {
		if err := apply(ctx, conn, schema, set, len(applied[set.Name])); err != nil {
			return err
		}
		after, err := tableNames(ctx, conn, schema)
		if err != nil {
			return err
		}
		for _, table := range after {
			if !slices.Contains(before, table) && !strings.HasPrefix(table, set.Prefix) {
				return Violation{table, "table-prefix", fmt.Sprintf("the tables of %s must start with %s", set.Name, set.Prefix)}
			}
		}
		before = after
	}
	return nil
}

// refuseStrays finds tables that this transaction made in another schema, where
// nothing would guard them. Creating a table leaves it locked.
func refuseStrays(ctx context.Context, conn *pgx.Conn, schema string) error {
	var stray string
	err := conn.QueryRow(ctx, `
		SELECT c.oid::regclass::text FROM pg_locks l JOIN pg_class c ON c.oid = l.relation
		WHERE l.pid = pg_backend_pid() AND l.mode = 'AccessExclusiveLock' AND c.relkind IN ('r', 'p', 'v', 'm', 'S')
		  AND c.relpersistence <> 't' AND c.relnamespace <> $1::text::regnamespace LIMIT 1`, quote(schema)).Scan(&stray)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	}
	if err != nil {
		return err
	}
	return Violation{stray, "own-schema", "a migration must not name a schema, since it runs in many"}
}
