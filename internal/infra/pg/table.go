package pg

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// Rows travel between placements as the text of their columns, by name and without
// tenant_id. That form is the same on every server version and for every tenant.

const (
	batchRows  = 2000
	batchBytes = 2 << 20
)

// table is what a copy must know of a tenant table.
type table struct {
	Name string `json:"name"`
	// Columns are in the order of their names, without tenant_id and generated ones.
	Columns []column `json:"columns"`
	// Unique is whether it has a unique key besides the primary one.
	Unique bool `json:"unique"`
}

type column struct {
	Name string `json:"name"`
	Type string `json:"type"`
	Key  bool   `json:"key"`
}

const tablesQuery = `
	SELECT json_build_object(
	    'name', c.relname,
	    'unique', EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND NOT indisprimary AND (indisunique OR indisexclusion)),
	    'columns', ARRAY(
	        SELECT json_build_object('name', attname, 'type', format_type(atttypid, atttypmod), 'key', attnum = ANY (k.conkey))
	        FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '' AND attname <> 'tenant_id'
	        ORDER BY attname))
	FROM pg_depend d JOIN pg_class c ON c.oid = d.objid JOIN pg_constraint k ON k.conrelid = c.oid AND k.contype = 'p'
	WHERE d.refclassid = 'pg_namespace'::regclass AND d.refobjid = $1::text::regnamespace AND d.classid = 'pg_class'::regclass
	ORDER BY c.relname`

func readTables(ctx context.Context, conn *pgx.Conn, schema string) ([]table, error) {
	rows, _ := conn.Query(ctx, tablesQuery, quote(schema))
	return pgx.CollectRows(rows, pgx.RowTo[table])
}

func findTable(tables []table, name string) (table, bool) {
	i := slices.IndexFunc(tables, func(t table) bool { return t.Name == name })
	if i < 0 {
		return table{}, false
	}
	return tables[i], true
}

func (t table) key() []column {
	return slices.DeleteFunc(slices.Clone(t.Columns), func(c column) bool { return !c.Key })
}

func columnNames(columns []column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}

// each repeats a format for every column, with its quoted name as %[1]s.
func each(columns []column, format string) string {
	var sql strings.Builder
	for _, c := range columns {
		fmt.Fprintf(&sql, format, quote(c.Name))
	}
	return sql.String()
}

// texts is the select list of columns of t, as they travel.
func texts(columns []column) string {
	return strings.TrimPrefix(each(columns, ", t.%[1]s::text"), ",")
}

// sameKey continues a condition on t with: it has the key of g.
func (t table) sameKey() string { return each(t.key(), " AND t.%[1]s = g.%[1]s") }

// checksum is the select list that sums up rows of t, in any order.
func (t table) checksum() string {
	return "count(*), coalesce(sum(hashtextextended(ROW(" + texts(t.Columns) + `)::text COLLATE "C", 0)), 0)`
}

// given is a query for the rows of a batch. It numbers them, since a key may have no column but tenant_id.
func given(columns []column) string {
	values, arrays, names := `n AS "#"`, "generate_series(1, $1)", "n"
	for i, c := range columns {
		values += fmt.Sprintf(", c%d::%s AS %s", i, c.Type, quote(c.Name))
		arrays += fmt.Sprintf(", unnest($%d)", i+2)
		names += fmt.Sprintf(", c%d", i)
	}
	return "(SELECT " + values + " FROM ROWS FROM (" + arrays + ") AS batch (" + names + "))"
}

// batch gathers rows for one statement over given, as one text array for each column.
type batch struct {
	site *Site
	sql  string
	// result receives the statement's rows. It may be nil.
	result func(values [][]byte) error

	arrays     [][]byte
	rows, size int
}

// arrayHeader is PostgreSQL's binary form: dimensions, flags, element type, length, lower bound.
const arrayHeader = 20

func (b *batch) add(ctx context.Context, values [][]byte) error {
	for len(b.arrays) < len(values) {
		b.arrays = append(b.arrays, make([]byte, arrayHeader))
	}
	for i, value := range values {
		length := uint32(len(value)) //nolint:gosec // a value is under 1 GB
		if value == nil {
			length = ^uint32(0)
		}
		b.arrays[i] = append(binary.BigEndian.AppendUint32(b.arrays[i], length), value...)
		b.size += len(value)
	}
	if b.rows++; b.rows < batchRows && b.size < batchBytes {
		return nil
	}
	return b.flush(ctx)
}

func (b *batch) flush(ctx context.Context) error {
	if b.rows == 0 {
		return nil
	}
	values, types, formats := [][]byte{strconv.AppendInt(nil, int64(b.rows), 10)}, []uint32{pgtype.Int4OID}, []int16{pgtype.TextFormatCode}
	for i, array := range b.arrays {
		for at, word := range []uint32{1, 1, pgtype.TextOID, uint32(b.rows), 1} { //nolint:gosec // at most batchRows
			binary.BigEndian.PutUint32(array[4*at:], word)
		}
		values, types, formats = append(values, array), append(types, pgtype.TextArrayOID), append(formats, pgtype.BinaryFormatCode)
		b.arrays[i] = array[:arrayHeader]
	}
	b.rows, b.size = 0, 0
	return visitRows(b.site.conn.PgConn().ExecParams(ctx, b.sql, values, types, formats, nil), b.result)
}
