package pg

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"
)

const maxAttempts = 8

var spanNames = map[bool]string{false: "read", true: "transaction"}

// Scope says whose rows a Session may see, and where they are.
type Scope struct {
	Placement Placement
	Tenant    uuid.UUID
	// User is what oselia_scope.user_id() returns. It may be zero.
	User uuid.UUID
}

// Session is the one path to a tenant's rows. It fits sqlc's DBTX.
//
// The scope travels in the round trip of the statement that it guards, and
// lasts for one transaction. A reading session has a transaction per statement
// and no BEGIN. A writing one begins with its first statement.
type Session struct {
	cluster *Cluster
	scope   Scope
	writes  bool

	ticket ticket
	conn   *conn
	begun  bool
	ended  bool
	open   *rows
	// queued go with the next round trip, and deferred with the last.
	queued, deferred []statement
	// spoilt is why some that were queued may not have run. It stops the commit.
	spoilt error
	// lost is why the session cannot go on, whatever the caller made of the error.
	lost error
	// committing is set once COMMIT may have reached the server.
	committing bool
}

type statement struct {
	sql  string
	args []any
}

// Read runs fn with read-only access to a tenant's rows. It may run fn again.
func (c *Cluster) Read(ctx context.Context, scope Scope, fn func(*Session) error) error {
	return c.run(ctx, scope, false, fn)
}

// Write runs fn in a transaction on a tenant's rows, and commits if it returns
// nil. It may run fn again, but only when nothing was committed.
func (c *Cluster) Write(ctx context.Context, scope Scope, fn func(*Session) error) error {
	return c.run(ctx, scope, true, fn)
}

func (c *Cluster) run(ctx context.Context, scope Scope, writes bool, fn func(*Session) error) error {
	c, err := c.at(ctx, scope.Placement)
	if err != nil {
		return err
	}
	if parent := trace.SpanFromContext(ctx); parent.IsRecording() {
		_, span := parent.TracerProvider().Tracer("oselia").Start(ctx, spanNames[writes], trace.WithSpanKind(trace.SpanKindClient),
			trace.WithAttributes(attribute.String("db.system.name", "postgresql"), attribute.String("db.namespace", scope.Placement.String())))
		defer span.End()
	}
	for attempt := 1; ; attempt++ {
		s := &Session{cluster: c, scope: scope, writes: writes}
		retry, err := s.attempt(ctx, fn)
		if !retry || attempt == maxAttempts {
			return err
		}
		time.Sleep(rand.N(time.Duration(attempt*attempt) * time.Millisecond)) //nolint:gosec // jitter
	}
}

func (s *Session) attempt(ctx context.Context, fn func(*Session) error) (retry bool, err error) {
	defer s.end()
	err = fn(s)
	if s.open != nil {
		s.open.Close()
	}
	if err == nil && s.lost == nil && s.writes {
		err = s.commit(ctx)
	}
	switch {
	case s.lost == nil:
		return false, err
	case errors.Is(s.lost, ErrNotHere):
		return false, s.lost
	case errors.Is(s.lost, ErrUnavailable):
		// When the server restarts, every idle connection to it is dead as well.
		s.cluster.requests.closeIdleTo(s.conn.database)
		return s.conn.reused && !s.committing, s.lost
	case isStalePlan(s.lost):
		s.cluster.descriptions.clear()
		s.cluster.requests.closeIdleTo(s.conn.database)
		s.conn.hangUp()
	}
	return true, s.lost
}

// note remembers errors that decide the whole session's fate.
func (s *Session) note(err error) error {
	if err == nil {
		return nil
	}
	switch state := code(err); {
	case s.conn.IsClosed():
		err = fmt.Errorf("%w: %w", ErrUnavailable, err)
	case state == codeNotHere:
		err = ErrNotHere
	case state == codeSerialization, state == codeDeadlock, isStalePlan(err), errors.Is(err, ErrNotHere):
	default:
		return err
	}
	if s.lost == nil {
		s.lost = err
	}
	return err
}

// isStalePlan reports a statement whose columns a migration changed. One that is
// not prepared yet fails in its Bind, over the number of result formats.
func isStalePlan(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && ((pgErr.Code == codeUnsupported && pgErr.Routine == "RevalidateCachedQuery") ||
		(pgErr.Code == codeProtocolViolation && pgErr.Routine == "PortalSetResultFormat"))
}

// Defer holds a statement back until the commit, whose round trip it shares.
func (s *Session) Defer(sql string, args ...any) error { return s.hold(&s.deferred, sql, args) }

func (s *Session) hold(in *[]statement, sql string, args []any) error {
	switch {
	case s.ended:
		return errEnded
	case !s.writes:
		return errReadOnly
	}
	*in = append(*in, statement{sql, args})
	return nil
}

// Flush sends what Defer has held back, so that a long transaction does not gather it all.
func (s *Session) Flush(ctx context.Context) error {
	if len(s.queued)+len(s.deferred) == 0 {
		return nil
	}
	deferred := s.deferred
	s.deferred = nil
	return s.complete(ctx, deferred)
}

// complete is send for statements whose rows nobody wants.
func (s *Session) complete(ctx context.Context, statements []statement) error {
	r, err := s.send(ctx, statements)
	if err != nil {
		return err
	}
	r.Close()
	return r.Err()
}

func (s *Session) commit(ctx context.Context) error {
	if s.spoilt != nil || (!s.begun && len(s.queued)+len(s.deferred) == 0) {
		return s.spoilt
	}
	r, err := s.send(ctx, append(s.deferred, statement{sql: sqlCommit}))
	if err != nil {
		return err
	}
	r.Close()
	if r.Err() == nil && r.CommandTag().String() != sqlCommit {
		return pgx.ErrTxCommitRollback
	}
	return r.Err()
}

func (s *Session) end() {
	s.ended = true
	if s.conn == nil {
		return
	}
	if wire := s.conn.PgConn(); !wire.IsClosed() && !wire.IsBusy() && wire.TxStatus() != 'I' {
		ctx, cancel := context.WithTimeout(context.Background(), statementTimeout)
		_ = script(ctx, s.conn.Conn, "ROLLBACK") // on failure, release closes the connection
		cancel()
	}
	s.cluster.requests.release(s.conn)
	s.cluster.shares.giveBack(s.ticket)
}

// Query implements sqlc's DBTX.
func (s *Session) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	r, err := s.send(ctx, []statement{{sql, args}})
	if err != nil {
		return failedRows{err: err}, err
	}
	return r, nil
}

// QueryRow implements sqlc's DBTX.
func (s *Session) QueryRow(ctx context.Context, sql string, args ...any) pgx.Row {
	r, _ := s.Query(ctx, sql, args...) // the rows carry the error
	return firstRow{r}
}

// Exec implements sqlc's DBTX.
func (s *Session) Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error) {
	r, _ := s.Query(ctx, sql, args...) // the rows carry the error
	r.Close()
	return r.CommandTag(), r.Err()
}

// AtCommit returns a DBTX whose Exec is Defer, so that generated code can share
// the commit's round trip.
func (s *Session) AtCommit() Deferring { return Deferring{s, &s.deferred} }

// WithNext returns a DBTX whose Exec shares the round trip of the next query, or else
// of the commit. Statements still run in order, and a failure becomes that of the next.
func (s *Session) WithNext() Deferring { return Deferring{s, &s.queued} }

// Deferring is a Session whose Exec does not wait.
type Deferring struct {
	*Session
	in *[]statement
}

// Exec holds the statement back, and so has no command tag to return.
func (d Deferring) Exec(_ context.Context, sql string, args ...any) (pgconn.CommandTag, error) {
	return pgconn.CommandTag{}, d.hold(d.in, sql, args)
}

// Hasten lets the commit return before it is on disk. It is only for work that
// is simply done again if a crash undoes it.
func (s *Session) Hasten() error { return s.Defer(sqlSet, "synchronous_commit", "off") }
