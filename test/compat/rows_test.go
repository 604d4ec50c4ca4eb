package compat_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
)

// reshaped names each "table" or "table.column" that a migration has rewritten since a release, with
// the test of that migration. The replies must still show what it held.
var reshaped = map[string]string{}

// tables are a tenant's rows, without its id.
type tables map[string][]map[string]json.RawMessage

func rowsAt(t *testing.T, server string, place pg.Placement, tenant app.ID) tables {
	conn, all := pgtest.Connect(t, server, place.Database), tables{}
	defer func() { _ = conn.Close(t.Context()) }()
	must(t, pgx.BeginTxFunc(t.Context(), conn, pgx.TxOptions{BeginQuery: "BEGIN; SET LOCAL TimeZone = UTC"}, func(tx pgx.Tx) error {
		listed, _ := tx.Query(t.Context(), "SELECT tablename::text FROM pg_tables WHERE schemaname = $1", place.Schema)
		names, err := pgx.CollectRows(listed, pgx.RowTo[string])
		for _, name := range names {
			rows, _ := tx.Query(t.Context(), "SELECT to_jsonb(t) - 'tenant_id' FROM "+pgx.Identifier{place.Schema, name}.Sanitize()+" t WHERE tenant_id = $1::text::uuid", tenant.String())
			if all[name], err = pgx.CollectRows(rows, pgx.RowTo[map[string]json.RawMessage]); err != nil {
				break
			}
		}
		return err
	}))
	return all
}

// lostIn finds the rows that a later version does not hold as they were. It may hold more rows and columns.
func (released tables) lostIn(later tables, except ...string) (lost []string) {
	excused := func(name string) bool { return reshaped[name] != "" || slices.Contains(except, name) }
	for table, rows := range released {
		if len(rows) == 0 || excused(table) {
			continue
		}
		columns := slices.DeleteFunc(slices.Sorted(maps.Keys(rows[0])), func(column string) bool { return excused(table + "." + column) })
		spelt := func(row map[string]json.RawMessage) (text string) {
			for _, column := range columns {
				text += fmt.Sprintf(" %s=%s", column, row[column])
			}
			return text
		}
		held := map[string]int{}
		for _, row := range later[table] {
			held[spelt(row)]++
		}
		for _, row := range rows {
			if held[spelt(row)]--; held[spelt(row)] < 0 {
				lost = append(lost, fmt.Sprintf("%s has lost%.600s", table, spelt(row)))
				break
			}
		}
	}
	return lost
}
