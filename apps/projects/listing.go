package projects

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/oselia-platform/oselia/app"
)

// listing puts a list's query together from constant pieces; values only ever
// travel as arguments. One sqlc query with every filter and order as an option
// could use no index, and would sort the whole project for each page.
type listing struct {
	sql   strings.Builder
	args  []any
	conds int
}

func selectFrom(head string) *listing {
	l := &listing{}
	l.sql.Grow(2 * len(head))
	l.sql.WriteString(head)
	return l
}

// add appends SQL in which each ? stands for the next of args.
func (l *listing) add(sql string, args ...any) {
	for _, arg := range args {
		before, after, _ := strings.Cut(sql, "?")
		l.args = append(l.args, arg)
		l.sql.WriteString(before + "$" + strconv.Itoa(len(l.args)))
		sql = after
	}
	l.sql.WriteString(sql)
}

func (l *listing) where(cond string, args ...any) {
	if l.conds++; l.conds == 1 {
		l.add(" WHERE "+cond, args...)
	} else {
		l.add(" AND "+cond, args...)
	}
}

// whereIs filters by an optional flag. The flag is spelt out, not an argument,
// so that a prepared plan can use a partial index.
func (l *listing) whereIs(cond string, flag *bool) {
	if flag != nil && *flag {
		l.where(cond)
	} else if flag != nil {
		l.where("NOT (" + cond + ")")
	}
}

func (l *listing) search(table string, paging app.Paging) {
	if text := paging.Search(); text != "" {
		l.where("strpos("+table+".search, ?) > 0", text)
	}
}

// place is a row's position in one order. Only that order's keys are set.
type place struct {
	Text   string      `json:"k,omitzero"`
	Time   time.Time   `json:"t,omitzero"`
	Date   pgtype.Date `json:"d,omitzero"`
	Column app.ID      `json:"c,omitzero"`
	Number int64       `json:"n,omitzero"`
	ID     app.ID      `json:"i"`
}

// sortKey is one of the columns that a list is sorted by.
type sortKey struct {
	column string
	// param is the placeholder for what value returns.
	param string
	value func(place) any
}

func textKey(column string) sortKey {
	return sortKey{column + " COLLATE oselia_scope.human", "?::text", func(p place) any { return p.Text }}
}

func timeKey(column string) sortKey {
	return sortKey{column, "?::timestamptz", func(p place) any { return p.Time }}
}

func numberKey(column string) sortKey {
	return sortKey{column, "?::bigint", func(p place) any { return p.Number }}
}

func idKey(column string) sortKey {
	return sortKey{column, "?::uuid", func(p place) any { return p.ID }}
}

// order is one way to sort rows of type R. Its keys end with the id, so that no
// two rows tie, and match an index.
type order[R any] struct {
	keys  []sortKey
	place func(R) place
}

func bothWays(names ...string) []string {
	var sorts []string
	for _, name := range names {
		sorts = append(sorts, name, "-"+name)
	}
	return sorts
}

// fetchPage finishes a listing with the cursor and the order, and runs it.
func fetchPage[R, T any](
	ctx context.Context, tx app.Tx, l *listing, paging app.Paging,
	orders map[string]order[R], scan pgx.RowToFunc[R], item func(R) T,
) (app.List[T], error) {
	after, err := app.After[place](paging)
	if err != nil {
		return app.List[T]{}, err
	}
	name, descending := strings.CutPrefix(paging.Sort, "-")
	by, beyond, direction := orders[name], ">", ""
	if descending {
		beyond, direction = "<", " DESC"
	}
	columns := convert(by.keys, func(k sortKey) string { return k.column })
	if after != nil {
		params := convert(by.keys, func(k sortKey) string { return k.param })
		values := convert(by.keys, func(k sortKey) any { return k.value(*after) })
		l.where("("+strings.Join(columns, ", ")+") "+beyond+" ("+strings.Join(params, ", ")+")", values...)
	}
	// A limit that the planner cannot see makes it favour a quick first row, which
	// an index gives, and lets one plan serve every page.
	l.add(" ORDER BY "+strings.Join(columns, direction+", ")+direction+" LIMIT (SELECT ?::integer)", paging.Fetch())

	found, err := tx.Query(ctx, l.sql.String(), l.args...)
	if err != nil {
		return app.List[T]{}, err
	}
	rows, err := pgx.AppendRows(make([]R, 0, paging.Fetch()), found, scan)
	if err != nil {
		return app.List[T]{}, err
	}
	return app.Page(paging, rows, by.place, item)
}
