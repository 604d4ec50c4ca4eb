package testbed

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/internal/infra/pgtest"
)

func (b *Bed) asOwner(database, sql string, args []any, scans []any, each func()) {
	b.t.Helper()
	ctx := context.Background()
	conn := pgtest.Connect(b.t, b.DatabaseURL, database)
	defer func() { _ = conn.Close(ctx) }()
	err := pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{BeginQuery: "BEGIN; SET LOCAL bytea_output = escape"}, func(tx pgx.Tx) error {
		rows, _ := tx.Query(ctx, sql, args...)
		_, err := pgx.ForEachRow(rows, scans, func() error {
			each()
			return nil
		})
		return err
	})
	if err != nil {
		b.t.Fatal(err)
	}
}

// Rows returns a tenant's rows by table, without its id, so that two tenants can be compared.
func (b *Bed) Rows(slug string) map[string]string {
	b.t.Helper()
	t, tables := b.Tenant(slug), map[string]string{}
	var table, rows string
	b.asOwner(t.Placement.Database, `
		SELECT tablename::text, query_to_xml(format(
			'SELECT (to_jsonb(t) - ''tenant_id'')::text AS r FROM %I.%I t WHERE tenant_id = %L ORDER BY 1', schemaname, tablename, $2::text), false, true, '')::text
		FROM pg_tables WHERE schemaname = $1`, []any{t.Placement.Schema, t.ID.String()}, []any{&table, &rows}, func() { tables[table] = rows })
	return tables
}

// Holding names every table that has a text, in any case: of every schema of the
// main database, and of a tenant's own.
func (b *Bed) Holding(slug, text string) (tables []string) {
	b.t.Helper()
	var table string
	for _, database := range slices.Compact([]string{"", b.Tenant(slug).Placement.Database}) {
		b.asOwner(database, `
			SELECT schemaname || '.' || tablename FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')
			AND query_to_xml(format('SELECT FROM %I.%I t WHERE strpos(lower(t::text), lower(%L)) > 0 LIMIT 1', schemaname, tablename, $1::text), false, true, '')::text <> ''`,
			[]any{text}, []any{&table}, func() { tables = append(tables, table) })
	}
	return tables
}
