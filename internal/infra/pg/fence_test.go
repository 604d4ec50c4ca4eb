package pg

import (
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/internal/infra/pgtest"
)

const moveLog = "SELECT relation || ' ' || (key - 'tenant_id')::text FROM oselia_scope.move_log WHERE tenant = '%[1]s' AND key ->> 'tenant_id' = '%[1]s' ORDER BY 1"

func asMover(s *storage, scope Scope) string {
	return fmt.Sprintf("SET LOCAL ROLE %s; SET LOCAL oselia.scope = '%s';", quote(s.roles.mover), scope.Tenant)
}

func TestAFrozenTenantIsNeitherReadNorWritten(t *testing.T) {
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		theirs := s.neighbour(mine)
		must(t, s.write(mine, "INSERT INTO shop_orders (id) VALUES (1)"))
		s.setFence(mine, "frozen")

		_, err := s.read(mine, "SELECT note FROM shop_orders")
		expectError(t, err, ErrNotHere)
		expectError(t, s.write(mine, "DELETE FROM shop_orders"), ErrNotHere)
		expectError(t, s.Write(t.Context(), mine, func(session *Session) error {
			return session.Defer("INSERT INTO shop_orders (id) VALUES (2)")
		}), ErrNotHere)
		expectError(t, s.Read(t.Context(), mine, func(session *Session) error {
			_ = exec(session, "SELECT FROM shop_orders")
			return nil
		}), ErrNotHere)
		must(t, s.write(theirs, "INSERT INTO shop_orders (id) VALUES (3)"))

		s.setFence(mine, "active")
		s.expect(mine, "shop_orders", "1")
	})
}

func TestTheTriggerStopsAWriterThatHasNotReadTheFence(t *testing.T) {
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		s.setFence(mine, "frozen")
		_, err := s.behind(mine.Placement, fmt.Sprintf("SET LOCAL ROLE %s; SET LOCAL oselia.scope = '%s'; INSERT INTO shop_orders (id) VALUES (1)",
			quote(s.roles.request), mine.Tenant))
		expectCode(t, err, codeNotHere)
	})
}

func TestAWriterThatWaitedForTheFencesLockSeesTheNewState(t *testing.T) {
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		must(t, s.write(mine, "INSERT INTO shop_orders (id) VALUES (1)"))
		mover := pgtest.Connect(t, s.url, mine.Placement.Database)
		must(t, script(t.Context(), mover, fmt.Sprintf(`BEGIN; SELECT pg_advisory_xact_lock(hashtextextended('%[1]s', 0));
			UPDATE oselia_scope.fence SET state = 'frozen' WHERE tenant = '%[1]s'`, mine.Tenant)))
		written := make(chan error)
		go func() { written <- s.write(mine, "INSERT INTO shop_orders (id) VALUES (2)") }()
		for waiting := false; !waiting; {
			must(t, s.Control.QueryRow(t.Context(), "SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted AND $1 = ANY (pg_blocking_pids(pid)))",
				s.backendOf(mover)).Scan(&waiting))
		}
		must(t, script(t.Context(), mover, "COMMIT"))
		expectError(t, <-written, ErrNotHere)
		s.expectBehind(mine.Placement, "SELECT id FROM shop_orders", "1")
	})
}

func (s *storage) backendOf(conn *pgx.Conn) (pid int32) {
	must(s.t, conn.QueryRow(s.t.Context(), "SELECT pg_backend_pid()", pgx.QueryExecModeExec).Scan(&pid))
	return pid
}

func TestAWriterHoldsTheFencesLockFromItsFirstStatement(t *testing.T) {
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		lock := fmt.Sprintf("SELECT pg_try_advisory_xact_lock(hashtextextended('%s', 0))", mine.Tenant)
		must(t, s.Write(t.Context(), mine, func(session *Session) error {
			err := exec(session, "SELECT FROM shop_orders")
			s.expectBehind(mine.Placement, lock, "f")
			return err
		}))
		s.expectBehind(mine.Placement, lock, "t")
	})
}

func TestCaptureLogsWholeKeysAndCascades(t *testing.T) {
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		theirs := s.neighbour(mine)
		must(t, s.write(mine, "INSERT INTO shop_orders (id) VALUES (1), (2), (3)"))
		must(t, s.write(mine, "INSERT INTO shop_lines (order_id, n) VALUES (1, 5)"))
		s.setFence(mine, "capture")
		for _, sql := range []string{
			"DELETE FROM shop_orders WHERE id = 1", "UPDATE shop_orders SET id = 4 WHERE id = 2",
			"UPDATE shop_orders SET note = 'x' WHERE id = 3", "INSERT INTO shop_ledger (id) VALUES (9)",
		} {
			must(t, s.write(mine, sql))
			must(t, s.write(theirs, sql))
		}
		s.expect(mine, "shop_orders", "3", "4")
		s.expectBehind(mine.Placement, fmt.Sprintf(moveLog, mine.Tenant),
			`shop_ledger {"id": 9}`, `shop_lines {"n": 5, "order_id": 1}`,
			`shop_orders {"id": 1}`, `shop_orders {"id": 2}`, `shop_orders {"id": 3}`, `shop_orders {"id": 4}`)
		s.expectBehind(mine.Placement, fmt.Sprintf(moveLog, theirs.Tenant))
	})
}

func TestTheMoverPassesTheFenceForOneTenant(t *testing.T) {
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		theirs := s.neighbour(mine)
		must(t, s.write(mine, "INSERT INTO shop_ledger (id) VALUES (1)"))
		must(t, s.write(theirs, "INSERT INTO shop_ledger (id) VALUES (2)"))
		for _, state := range []string{"capture", "frozen"} {
			s.setFence(mine, state)
			s.expectBehind(mine.Placement, asMover(s, mine)+"DELETE FROM shop_ledger RETURNING id", "1")
			s.expectBehind(mine.Placement, asMover(s, mine)+"INSERT INTO shop_ledger (id) VALUES (1) RETURNING id", "1")
		}
		s.expectBehind(mine.Placement, fmt.Sprintf(moveLog, mine.Tenant))
		s.expect(theirs, "shop_ledger", "2")
	})
}

func TestDestroyRemovesOneTenantWhollyAndCanBeRepeated(t *testing.T) {
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		theirs := s.tenant(mine.Placement.Tier())
		for _, scope := range []Scope{mine, theirs} {
			for _, table := range []string{"shop_orders", "shop_ledger", "shop_drafts"} {
				must(t, s.write(scope, "INSERT INTO "+table+" (id) VALUES (1)"))
			}
		}
		must(t, s.Destroy(t.Context(), mine.Placement, mine.Tenant))
		must(t, s.Destroy(t.Context(), mine.Placement, mine.Tenant))

		s.expectBehind(Shared(), map[Tier]string{
			TierRow: fmt.Sprintf(`SELECT tenant_id FROM shop_orders UNION SELECT tenant_id FROM shop_ledger UNION SELECT tenant_id FROM shop_drafts
				UNION SELECT tenant FROM oselia_scope.fence EXCEPT SELECT '%s'`, theirs.Tenant),
			TierSchema:   fmt.Sprintf("SELECT nspname FROM pg_namespace WHERE nspname = '%[1]s' UNION SELECT schema FROM oselia_scope.migrations WHERE schema = '%[1]s'", mine.Placement.Schema),
			TierDatabase: fmt.Sprintf("SELECT datname FROM pg_database WHERE datname = '%s'", mine.Placement.Database),
		}[mine.Placement.Tier()])
		s.expect(theirs, "shop_drafts", "1")
	})
}
