package pg

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

var (
	// ErrTakenOver means that a later mover has seized the site.
	ErrTakenOver = errors.New("another process has taken the move over")
	// ErrDiverged means that a copy can no longer be trusted, and must be made again.
	ErrDiverged = errors.New("the copy differs from its source")
)

// Site is one tenant's rows in one placement, opened for a move, an export or an
// import. It has a connection to itself, and passes the fence.
type Site struct {
	Placement
	cluster *Cluster
	conn    *pgx.Conn
	tenant  uuid.UUID
	// epoch is set by Seize. Every transaction then fails once another has been set.
	epoch int64

	tables []table
	// Versions is the last applied migration of each set, as of the first transaction.
	Versions map[string]int
}

// Visit opens a site. Its connection counts against the requests' share of the limit.
func (c *Cluster) Visit(ctx context.Context, p Placement, tenant uuid.UUID) (*Site, error) {
	c, err := c.at(ctx, p)
	if err != nil {
		return nil, err
	}
	idle, err := c.requests.place(ctx, "", "")
	if err != nil {
		return nil, err
	}
	if idle != nil {
		idle.hangUp()
	}
	dialled, err := c.owners.dial(ctx, c.databaseName(p.Database))
	if err != nil {
		c.requests.pass(nil)
		return nil, err
	}
	return &Site{Placement: p, cluster: c, conn: dialled.Conn, tenant: tenant}, nil
}

// Copies is how many moves, and how many exports and imports, a node should run at once.
func (c *Cluster) Copies() int { return max(1, c.requests.limit/8) }

// Close ends the visit.
func (s *Site) Close() {
	(&conn{Conn: s.conn}).hangUp()
	s.cluster.requests.pass(nil)
}

const (
	copierName = "oselia copy"
	// The first five make text the same everywhere. Statistics know nothing of a tenant
	// that has just arrived, so the planner is left only lookups by key.
	siteSettings = `SET LOCAL TimeZone = UTC; SET LOCAL DateStyle = 'ISO, YMD'; SET LOCAL IntervalStyle = postgres;
		SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = hex;
		SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL jit = off;
		SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off;
		SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL application_name = '` + copierName + `'; SET LOCAL oselia.copying = on;
		SET CONSTRAINTS ALL DEFERRED;`
)

func (s *Site) id() string { return "'" + s.tenant.String() + "'::uuid" }

// here picks the site's rows of the fence and of the move log.
func (s *Site) here() string { return "tenant = " + s.id() + " AND schema = " + literal(s.Schema) }

// moverLock is the key of the lock that a mover's transactions share.
func (s *Site) moverLock() (uint32, uint32) {
	return binary.BigEndian.Uint32(s.tenant[8:]) >> 1, binary.BigEndian.Uint32(s.tenant[12:]) >> 1
}

func (s *Site) exec(ctx context.Context, format string, args ...any) error {
	return script(ctx, s.conn, fmt.Sprintf(format, args...))
}

// query streams rows as text. A value is nil for NULL, and good only during the call.
func (s *Site) query(ctx context.Context, sql string, visit func(values [][]byte) error) error {
	return visitRows(s.conn.PgConn().ExecParams(ctx, sql, nil, nil, nil, nil), visit)
}

func visitRows(rows *pgconn.ResultReader, visit func(values [][]byte) error) (err error) {
	for err == nil && visit != nil && rows.NextRow() {
		err = visit(rows.Values())
	}
	if _, closing := rows.Close(); err == nil {
		return closing
	}
	return err
}

// number runs a query for one integer, which is 0 if there is no row.
func (s *Site) number(ctx context.Context, sql string) (n int64, err error) {
	err = s.query(ctx, sql, func(values [][]byte) (err error) {
		n, err = strconv.ParseInt(string(values[0]), 10, 64)
		return err
	})
	return n, err
}

// asMover has the database keep the rest of the transaction to the tenant's rows.
func (s *Site) asMover(ctx context.Context) error {
	return s.exec(ctx, "SET LOCAL ROLE %s; SET LOCAL oselia.scope = '%s'", quote(s.cluster.roles.mover), s.tenant)
}

func (s *Site) transact(ctx context.Context, isolation pgx.TxIsoLevel, fn func() error) error {
	high, low := s.moverLock()
	begin := fmt.Sprintf("BEGIN ISOLATION LEVEL %s; SET LOCAL search_path = %s; %s", isolation, quote(s.Schema), siteSettings)
	if s.epoch != 0 {
		begin += fmt.Sprintf("SELECT pg_advisory_xact_lock_shared(%d, %d)", high, low)
	}
	return pgx.BeginTxFunc(ctx, s.conn, pgx.TxOptions{BeginQuery: begin}, func(pgx.Tx) error {
		if s.epoch == 0 {
			return fn()
		}
		if epoch, err := s.number(ctx, "SELECT epoch FROM oselia_scope.fence WHERE "+s.here()); err != nil {
			return err
		} else if epoch != s.epoch {
			return ErrTakenOver
		}
		return fn()
	})
}

// withTables is transact for work on the tables. It fails if they have been migrated
// since the site first saw them, because the move log knows nothing of a backfill.
func (s *Site) withTables(ctx context.Context, isolation pgx.TxIsoLevel, fn func() error) error {
	return s.transact(ctx, isolation, func() error {
		applied, err := appliedSteps(ctx, s.conn, s.Schema)
		if err != nil {
			return err
		}
		versions := make(map[string]int, len(applied))
		for name, steps := range applied {
			versions[name] = len(steps)
		}
		if s.Versions == nil {
			if s.tables, err = readTables(ctx, s.conn, s.Schema); err != nil {
				return err
			}
			s.Versions = versions
		} else if !maps.Equal(s.Versions, versions) {
			return fmt.Errorf("%w: %s was migrated meanwhile", ErrDiverged, s.Placement)
		}
		return fn()
	})
}

// Size is how much a tenant stores.
type Size struct {
	Rows int64
	// Bytes leaves out indexes and free space, and so is the same on every tier.
	Bytes int64
}

// Measure reads all of the tenant's rows, though not their large values.
func (s *Site) Measure(ctx context.Context) (size Size, err error) {
	const rowOverhead = 44 // the tuple's header and pointer, and tenant_id
	err = s.withTables(ctx, pgx.ReadCommitted, func() error {
		sql := "SELECT 0::bigint AS n, 0::bigint AS bytes"
		for _, t := range s.tables {
			sql += fmt.Sprintf(" UNION ALL SELECT count(*), sum(%d%s) FROM %s WHERE tenant_id = %s",
				rowOverhead, each(t.Columns, " + coalesce(pg_column_size(%[1]s), 0)"), quote(t.Name), s.id())
		}
		return s.conn.QueryRow(ctx, "SELECT sum(n)::bigint, sum(bytes)::bigint FROM ("+sql+") AS sizes", pgx.QueryExecModeExec).Scan(&size.Rows, &size.Bytes)
	})
	return size, err
}

// The states of the fence.
const (
	Active = "active"
	// Capturing logs the key of every changed row.
	Capturing = "capture"
	// Frozen turns reads and writes away.
	Frozen = "frozen"
)

// ErrWritersBusy means that a transaction was still open when the fence had waited long enough.
var ErrWritersBusy = errors.New("a writer would not finish in time")

// Seize shuts out every mover with a lower epoch, and ends what one has under way.
// With arriving it adds a frozen fence where there is none; otherwise that is ErrNotHere.
func (s *Site) Seize(ctx context.Context, epoch int64, arriving bool) error {
	high, low := s.moverLock()
	s.epoch = 0
	err := s.transact(ctx, pgx.ReadCommitted, func() error {
		latest, err := s.number(ctx, "SELECT epoch + 1 FROM oselia_scope.fence WHERE "+s.here())
		switch {
		case err != nil:
			return err
		case latest == 0 && !arriving:
			return ErrNotHere
		case latest > epoch+1:
			return ErrTakenOver
		}
		return s.exec(ctx, `
			SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory' AND (classid, objid, objsubid) = (%[1]d, %[2]d, 2)
			  AND database = (SELECT oid FROM pg_database WHERE datname = current_database());
			SELECT pg_advisory_xact_lock(%[1]d, %[2]d);
			INSERT INTO oselia_scope.fence AS f VALUES (%[3]s, %[4]s, 'frozen', %[5]d)
			ON CONFLICT (tenant, schema) DO UPDATE SET epoch = greatest(f.epoch, excluded.epoch)`, high, low, s.id(), literal(s.Schema), epoch)
	})
	s.epoch = epoch
	return err
}

// Fence waits for the writers in flight, and then sets the state. New writers queue
// meanwhile, so wait bounds their pause. Opening, and thawing, wait for nobody.
func (s *Site) Fence(ctx context.Context, state string, wait time.Duration) error {
	err := s.transact(ctx, pgx.ReadCommitted, func() error {
		if state != Active {
			err := s.exec(ctx, `SET LOCAL lock_timeout = %d;
				SELECT pg_advisory_xact_lock(hashtextextended(tenant::text, 0)) FROM oselia_scope.fence WHERE %s AND state NOT IN ('frozen', '%s')`,
				max(1, wait.Milliseconds()), s.here(), state)
			if err != nil {
				return err
			}
		}
		return s.exec(ctx, "UPDATE oselia_scope.fence SET state = '%s' WHERE %s", state, s.here())
	})
	if state := code(err); state == codeLockTimeout || state == codeDeadlock {
		return ErrWritersBusy
	}
	return err
}

// AwaitReaders returns once the transactions that may have passed the fence before it froze have ended.
func (s *Site) AwaitReaders(ctx context.Context) error {
	var since time.Time
	if err := s.conn.QueryRow(ctx, "SELECT clock_timestamp()").Scan(&since); err != nil {
		return err
	}
	for deadline := time.Now().Add(statementTimeout); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		var busy bool
		err := s.conn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_stat_activity
			WHERE datname = current_database() AND usename = session_user AND application_name <> $1 AND xact_start < $2)`, copierName, since).Scan(&busy)
		if err != nil || !busy {
			return err
		}
	}
	return nil
}

// ClearLog forgets what was captured.
func (s *Site) ClearLog(ctx context.Context) error {
	return s.transact(ctx, pgx.ReadCommitted, func() error { return s.clearLog(ctx) })
}

func (s *Site) clearLog(ctx context.Context) error {
	return s.exec(ctx, "DELETE FROM oselia_scope.move_log WHERE %s", s.here())
}

// Vacate removes what a move has left at a placement where the tenant is frozen, or
// never arrived. It can be repeated.
func (c *Cluster) Vacate(ctx context.Context, p Placement, tenant uuid.UUID, epoch int64) error {
	c, err := c.at(ctx, p)
	if err != nil {
		return err
	}
	// No later placement has the name of a tenant's own schema or database.
	if p.Tier() == TierDatabase {
		return c.Destroy(ctx, p, tenant)
	}
	if err := c.ensureScope(ctx, p.Database); IsGone(err) {
		return nil
	} else if err != nil {
		return err
	}
	s, err := c.Visit(ctx, p, tenant)
	if err != nil {
		return err
	}
	defer s.Close()
	err = s.Seize(ctx, epoch, false)
	switch {
	case err != nil && !errors.Is(err, ErrNotHere):
		return err
	case p.Tier() == TierSchema:
		return c.Destroy(ctx, p, tenant)
	case err != nil:
		return nil
	}
	return s.withTables(ctx, pgx.ReadCommitted, func() error {
		if err := s.wipe(ctx); err != nil {
			return err
		}
		return s.exec(ctx, "DELETE FROM oselia_scope.move_log WHERE %[1]s; DELETE FROM oselia_scope.fence WHERE %[1]s", s.here())
	})
}
