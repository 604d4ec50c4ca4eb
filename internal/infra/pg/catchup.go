package pg

import (
	"context"
	"fmt"
	"math/big"

	"github.com/google/uuid"
)

// CatchUp brings a copy to the state of one snapshot of its source, through the move
// log, and returns how many changes that took. It compares row counts and checksums:
// of the rows that it wrote or, with whole, of every table.
//
// Rows cannot simply be deleted and inserted, since a deletion cascades to children
// that did not change; nor simply updated, since two may have swapped a unique value.
// So they are first parked under another tenant id, which every unique key starts
// with, and then come back with their new values. Deletions go last, when nothing
// that stays refers to them. That is why the target is written as its owner.
func CatchUp(ctx context.Context, from, to *Site, whole bool) (changes int64, err error) {
	r := round{from: from, to: to, parked: "'" + uuid.NewString() + "'::uuid"}
	err = together(ctx, from, to, func() error {
		if err := from.asMover(ctx); err != nil {
			return err
		}
		var changed []table
		if changed, changes, err = r.changed(ctx); err != nil {
			return err
		}
		steps := []func(context.Context, table) error{r.park, r.write, r.remove}
		if !whole {
			steps = append(steps, r.compareChanged)
		}
		for _, step := range steps {
			for _, t := range changed {
				if err := step(ctx, t); err != nil {
					return fmt.Errorf("table %s: %w", t.Name, err)
				}
			}
		}
		for i := 0; whole && err == nil && i < len(from.tables); i++ {
			err = r.compareWhole(ctx, from.tables[i])
		}
		return err
	})
	return changes, err
}

type round struct {
	from, to *Site
	parked   string
}

func (r round) changed(ctx context.Context) (tables []table, changes int64, err error) {
	err = r.from.query(ctx, "SELECT relation, count(*) FROM oselia_scope.move_log WHERE "+r.from.here()+" GROUP BY 1", func(values [][]byte) error {
		t, known := findTable(r.to.tables, string(values[0]))
		if !known {
			return fmt.Errorf("%w: there are rows of %s, whose app is not installed", ErrTablesDiffer, values[0])
		}
		var n int64
		_, err := fmt.Sscan(string(values[1]), &n)
		tables, changes = append(tables, t), changes+n
		return err
	})
	return tables, changes, err
}

// logged is a query for the changed keys of a table.
func (r round) logged(t table) string {
	key, fields := t.key(), "tenant_id uuid"
	for _, c := range key {
		fields += ", " + quote(c.Name) + " " + c.Type
	}
	return fmt.Sprintf("(SELECT DISTINCT k.* FROM oselia_scope.move_log l, jsonb_to_record(l.key) AS k (%s) WHERE l.tenant = %s AND l.schema = %s AND l.relation = %s)",
		fields, r.from.id(), literal(r.from.Schema), literal(t.Name))
}

// byKey is a query for the row that has the key of g. OFFSET keeps it a lookup.
func (s *Site) byKey(t table) string {
	return "(SELECT * FROM " + quote(t.Name) + " t WHERE t.tenant_id = " + s.id() + t.sameKey() + " OFFSET 0)"
}

// pipe runs a statement at the target for each batch of a query at the source.
func (r round) pipe(ctx context.Context, query string, statement batch) error {
	statement.site = r.to
	if err := r.from.query(ctx, query, func(values [][]byte) error { return statement.add(ctx, values) }); err != nil {
		return err
	}
	return statement.flush(ctx)
}

func (r round) keys(t table) string {
	return "SELECT " + texts(t.key()) + " FROM " + r.logged(t) + " t"
}

// located is given, with the address of the target's row of each key, parked or not, in
// the column "@". A plain join would not do: of a table that was empty a moment ago, the
// planner reads every row for each key.
func (r round) located(t table, columns []column) string {
	lookup := func(tenant string) string {
		return "(SELECT ctid FROM " + quote(t.Name) + " t WHERE t.tenant_id = " + tenant + t.sameKey() + ")"
	}
	address := lookup(r.to.id())
	if t.Unique {
		address = "coalesce(" + lookup(r.parked) + ", " + address + ")"
	}
	return "(SELECT g.*, " + address + ` AS "@" FROM ` + given(columns) + " g)"
}

// addressed picks the target's rows that have the keys of a batch.
func (r round) addressed(t table) string {
	return `ctid = ANY (ARRAY(SELECT "@" FROM ` + r.located(t, t.key()) + ` g))`
}

func (r round) park(ctx context.Context, t table) error {
	if !t.Unique {
		return nil
	}
	return r.pipe(ctx, r.keys(t), batch{sql: fmt.Sprintf("UPDATE %s SET tenant_id = %s WHERE %s", quote(t.Name), r.parked, r.addressed(t))})
}

func (r round) write(ctx context.Context, t table) error {
	return r.pipe(ctx, "SELECT "+texts(t.Columns)+" FROM "+r.logged(t)+" g, LATERAL "+r.from.byKey(t)+" t", batch{sql: fmt.Sprintf(`
		WITH g AS MATERIALIZED %s, updated AS (UPDATE %s t SET tenant_id = %s%s FROM g WHERE t.ctid = g."@")
		%s FROM g WHERE g."@" IS NULL`,
		r.located(t, t.Columns), quote(t.Name), r.to.id(), each(t.Columns, ", %[1]s = g.%[1]s"), r.to.insert(t))})
}

func (r round) remove(ctx context.Context, t table) error {
	return r.pipe(ctx, "SELECT "+texts(t.key())+" FROM (SELECT * FROM "+r.logged(t)+" g WHERE NOT EXISTS "+r.from.byKey(t)+") t",
		batch{sql: fmt.Sprintf("DELETE FROM %s WHERE %s", quote(t.Name), r.addressed(t))})
}

// tally adds up the results of table.checksum.
type tally struct{ rows, sum big.Int }

func (t *tally) add(values [][]byte) error {
	for i, total := range []*big.Int{&t.rows, &t.sum} {
		n, ok := new(big.Int).SetString(string(values[i]), 10)
		if !ok {
			return fmt.Errorf("%q is no checksum", values[i])
		}
		total.Add(total, n)
	}
	return nil
}

func (t *tally) compare(name string, copied *tally) error {
	switch {
	case t.rows.Cmp(&copied.rows) != 0:
		return fmt.Errorf("%w: %s has %s rows where %s were expected", ErrDiverged, name, &copied.rows, &t.rows)
	case t.sum.Cmp(&copied.sum) != 0:
		return fmt.Errorf("%w: %s has another checksum", ErrDiverged, name)
	}
	return nil
}

func (r round) compareChanged(ctx context.Context, t table) error {
	var source, copied tally
	sum := func(s *Site, keys string) string {
		return "SELECT " + t.checksum() + " FROM " + keys + " g, LATERAL " + s.byKey(t) + " t"
	}
	if err := r.from.query(ctx, sum(r.from, r.logged(t)), source.add); err != nil {
		return err
	}
	if err := r.pipe(ctx, r.keys(t), batch{sql: sum(r.to, given(t.key())), result: copied.add}); err != nil {
		return err
	}
	return source.compare(t.Name, &copied)
}

func (r round) compareWhole(ctx context.Context, t table) error {
	var source, copied tally
	sql := "SELECT " + t.checksum() + " FROM " + quote(t.Name) + " t WHERE tenant_id = " + r.from.id()
	if err := r.from.query(ctx, sql, source.add); err != nil {
		return err
	}
	if _, known := findTable(r.to.tables, t.Name); known {
		if err := r.to.query(ctx, sql, copied.add); err != nil {
			return err
		}
	}
	return source.compare(t.Name, &copied)
}
