package pg

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"
)

func TestACommitIsWholeOrNothing(t *testing.T) {
	const insert = "INSERT INTO shop_orders (id) VALUES ($1)"
	failing := map[string]func(*Session) error{
		"a deferred statement fails":         func(s *Session) error { return s.Defer(insert, 1) },
		"a deferred argument cannot be sent": func(s *Session) error { return s.Defer(insert, struct{}{}) },
		"an error is ignored": func(s *Session) error {
			_ = exec(s, insert, 1)
			return nil
		},
	}
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		for name, fail := range failing {
			err := s.Write(t.Context(), mine, func(session *Session) error {
				must(t, exec(session, insert, 1))
				must(t, session.Defer(insert, 2))
				return fail(session)
			})
			if err == nil {
				t.Errorf("%s: the commit succeeded", name)
			}
			// This waits for the first transaction, had it lived on, and then collides.
			must(t, s.write(mine, insert, 1))
			s.expect(mine, "shop_orders", "1")
			must(t, s.write(mine, "DELETE FROM shop_orders"))
		}
	})
}

func TestASessionRefusesUseOutOfTurn(t *testing.T) {
	t.Parallel()
	s := newStorage(t)
	var kept *Session
	must(t, s.Write(t.Context(), s.tenant(TierRow), func(session *Session) error {
		kept = session
		_, err := session.Query(t.Context(), "SELECT 1")
		expectError(t, exec(session, "SELECT 2"), errBusy)
		return err
	}))
	expectError(t, exec(kept, "SELECT 3"), errEnded)
	expectError(t, kept.Defer("SELECT 4"), errEnded)
}

func TestADeadlockIsRunAgain(t *testing.T) {
	t.Parallel()
	s := newStorage(t)
	mine := s.tenant(TierRow)
	must(t, s.write(mine, "INSERT INTO shop_orders (id) VALUES (1), (2)"))
	var (
		group    errgroup.Group
		bothHold sync.WaitGroup
		attempts atomic.Int32
	)
	bothHold.Add(2)
	for first := 1; first <= 2; first++ {
		meet := sync.OnceFunc(func() {
			bothHold.Done()
			bothHold.Wait()
		})
		group.Go(func() error {
			return s.Write(t.Context(), mine, func(session *Session) error {
				attempts.Add(1)
				const mark = "UPDATE shop_orders SET note = note || 'x' WHERE id = $1"
				_ = exec(session, mark, first)
				meet()
				_ = exec(session, mark, 3-first) // even a handler that drops the error
				return nil
			})
		})
	}
	must(t, group.Wait())
	s.expectBehind(mine.Placement, "SELECT note FROM shop_orders", "xx", "xx")
	if attempts.Load() < 3 {
		t.Errorf("there were %d attempts", attempts.Load())
	}
}

func TestStatementsOutliveAMigrationOfTheirColumns(t *testing.T) {
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		must(t, s.write(mine, "INSERT INTO shop_orders (id) VALUES (1)"))
		var later []string
		for step, reconnect := range []bool{false, false, true} {
			later = append(later, fmt.Sprintf("ALTER TABLE shop_orders ADD extra%d int", step))
			must(t, s.Migrate(t.Context(), mine.Placement, shop(t, later...)))
			if reconnect {
				s.requests.closeIdle(func(*conn) bool { return true })
			}
			must(t, s.Read(t.Context(), mine, func(session *Session) error {
				rows, _ := session.Query(t.Context(), "SELECT * FROM shop_orders")
				row, err := pgx.CollectOneRow(rows, pgx.RowToMap)
				if err == nil && len(row) != 3+len(later) {
					t.Errorf("after %d migrations the row is %v", len(later), row)
				}
				return err
			}))
		}
	})
}

func TestAConnectionThatDiedWhileIdleCostsNoRequest(t *testing.T) {
	t.Parallel()
	s := newStorage(t)
	mine := s.tenant(TierRow)
	for id := range 3 {
		must(t, s.write(mine, "INSERT INTO shop_orders (id) VALUES ($1)", id))
		must(t, s.requests.idle[0].PgConn().Conn().Close())
	}
	s.expect(mine, "shop_orders", "0", "1", "2")
}

func TestAQueuedStatementGoesWithTheNextAndCannotBeLost(t *testing.T) {
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		const add = "INSERT INTO shop_orders (id) VALUES ($1)"
		queue := func(session *Session, id any) {
			_, err := session.WithNext().Exec(t.Context(), add, id)
			must(t, err)
		}
		must(t, s.Write(t.Context(), mine, func(session *Session) error {
			queue(session, 1)
			tag, err := session.Exec(t.Context(), "SELECT FROM shop_orders")
			if queue(session, 2); tag.RowsAffected() != 1 {
				t.Error("a query did not see the write before it")
			}
			return err
		}))
		for _, bad := range []any{1, struct{}{}} {
			err := s.Write(t.Context(), mine, func(session *Session) error {
				queue(session, 3)
				queue(session, bad)
				_ = exec(session, "SELECT FROM shop_orders")
				return nil
			})
			if err == nil {
				t.Errorf("it committed without the write of %v", bad)
			}
		}
		s.expect(mine, "shop_orders", "1", "2")
	})
}
