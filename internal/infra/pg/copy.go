package pg

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// analyzeFrom is how many rows make a table's statistics worth renewing after a copy.
const analyzeFrom = 1000

// ErrTablesDiffer means that rows have no table of their shape to go to.
var ErrTablesDiffer = errors.New("the tables differ")

// Sink receives a tenant's rows, table by table. A table with no rows is left out.
type Sink interface {
	Table(ctx context.Context, name string, columns []string) error
	// Row has each column's text, or nil for NULL. It is good only during the call.
	Row(ctx context.Context, values [][]byte) error
}

// Export sends one snapshot of the tenant's rows to the sink that begin returns.
// Versions is set by then. It is ErrNotHere if the tenant has left.
func (s *Site) Export(ctx context.Context, begin func(rows int64) (Sink, error)) error {
	return s.withTables(ctx, pgx.RepeatableRead, func() error {
		here, err := s.number(ctx, "SELECT 1 FROM oselia_scope.fence WHERE state <> 'frozen' AND "+s.here())
		if err != nil {
			return err
		} else if here == 0 {
			return ErrNotHere
		}
		return s.send(ctx, begin)
	})
}

func (s *Site) send(ctx context.Context, begin func(rows int64) (Sink, error)) error {
	if err := s.asMover(ctx); err != nil {
		return err
	}
	// Counting also locks each table against a migration or a removal.
	counts := []string{"0"}
	for _, t := range s.tables {
		counts = append(counts, "(SELECT count(*) FROM "+quote(t.Name)+" WHERE tenant_id = "+s.id()+")")
	}
	total, err := s.number(ctx, "SELECT "+strings.Join(counts, " + "))
	if err != nil {
		return err
	}
	sink, err := begin(total)
	if err != nil {
		return err
	}
	for _, t := range s.tables {
		first := true
		err := s.query(ctx, "SELECT "+texts(t.Columns)+" FROM "+quote(t.Name)+" t WHERE tenant_id = "+s.id(), func(values [][]byte) error {
			if first {
				first = false
				if err := sink.Table(ctx, t.Name, columnNames(t.Columns)); err != nil {
					return err
				}
			}
			return sink.Row(ctx, values)
		})
		if err != nil {
			return fmt.Errorf("table %s: %w", t.Name, err)
		}
	}
	return nil
}

// Import replaces all of the tenant's rows with those that fill sends, in one
// transaction. It first waits for the tenant's writers, and holds new ones off.
func (s *Site) Import(ctx context.Context, fill func(Sink) error) error {
	return s.withTables(ctx, pgx.ReadCommitted, func() error {
		if err := s.exec(ctx, "SELECT pg_advisory_xact_lock(hashtextextended('%s', 0))", s.tenant); err != nil {
			return err
		}
		return s.replace(ctx, fill)
	})
}

func (s *Site) wipe(ctx context.Context) error {
	var sql strings.Builder
	for _, t := range s.tables {
		fmt.Fprintf(&sql, "DELETE FROM %s WHERE tenant_id = %s;", quote(t.Name), s.id())
	}
	return script(ctx, s.conn, sql.String())
}

func (s *Site) replace(ctx context.Context, fill func(Sink) error) error {
	if err := s.asMover(ctx); err != nil {
		return err
	}
	if err := s.wipe(ctx); err != nil {
		return err
	}
	l := &loader{batch: batch{site: s}}
	if err := fill(l); err != nil {
		return err
	}
	if err := l.flush(ctx); err != nil || l.large == nil {
		return err
	}
	// Before the commit checks foreign keys, which needs good plans as much as requests do.
	return s.exec(ctx, "SET LOCAL ROLE NONE; ANALYZE (SKIP_LOCKED) %s", strings.Join(l.large, ", "))
}

// loader is the Sink that inserts.
type loader struct {
	batch
	table  table
	loaded int
	large  []string
}

func (l *loader) Table(ctx context.Context, name string, columns []string) error {
	if err := l.flush(ctx); err != nil {
		return err
	}
	t, known := findTable(l.site.tables, name)
	switch {
	case !known:
		return fmt.Errorf("%w: there are rows of %s, whose app is not installed", ErrTablesDiffer, name)
	case !slices.Equal(columnNames(t.Columns), columns):
		return fmt.Errorf("%w: %s has other columns in %s", ErrTablesDiffer, name, l.site.Placement)
	}
	l.table, l.loaded, l.arrays = t, 0, nil
	l.sql = l.site.insert(t) + " FROM " + given(t.Columns) + " g"
	return nil
}

func (l *loader) Row(ctx context.Context, values [][]byte) error {
	if l.sql == "" || len(values) != len(l.table.Columns) {
		return fmt.Errorf("%w: a row does not fit the table %q", ErrTablesDiffer, l.table.Name)
	}
	if l.loaded++; l.loaded == analyzeFrom {
		l.large = append(l.large, quote(l.table.Name))
	}
	return l.add(ctx, values)
}

// insert begins a statement that inserts the rows of g.
func (s *Site) insert(t table) string {
	return fmt.Sprintf("INSERT INTO %s (tenant_id%s) SELECT %s%s", quote(t.Name), each(t.Columns, ", %[1]s"), s.id(), each(t.Columns, ", g.%[1]s"))
}

// Counted is a Sink that reports how many rows have passed.
type Counted struct {
	Sink
	Report func(rows int64)
	rows   int64
}

// Row implements Sink.
func (c *Counted) Row(ctx context.Context, values [][]byte) error {
	c.rows++
	c.Report(c.rows)
	return c.Sink.Row(ctx, values)
}

// Copy replaces the rows at one site with a snapshot of another, and drops from the
// move log what that snapshot has seen.
func Copy(ctx context.Context, from, to *Site, progress func(done, total int64)) error {
	return together(ctx, from, to, func() error {
		return to.replace(ctx, func(sink Sink) error {
			return from.send(ctx, func(total int64) (Sink, error) {
				return &Counted{Sink: sink, Report: func(done int64) { progress(done, total) }}, nil
			})
		})
	})
}

// together commits the target before the source's log is cleared, so that a crash
// in between only repeats work.
func together(ctx context.Context, from, to *Site, fn func() error) error {
	return from.withTables(ctx, pgx.RepeatableRead, func() error {
		err := to.withTables(ctx, pgx.ReadCommitted, func() error {
			for name, version := range from.Versions {
				if there, both := to.Versions[name]; both && there != version {
					return fmt.Errorf("%w: %s is at migration %d in %s, and at %d in %s", ErrDiverged, name, version, from.Placement, there, to.Placement)
				}
			}
			return fn()
		})
		if err != nil {
			return err
		}
		return from.clearLog(ctx)
	})
}
