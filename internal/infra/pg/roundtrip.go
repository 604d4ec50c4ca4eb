package pg

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// A pgx batch parses all of its statements before it runs the first, and so
// under the wrong search_path. This file drives the pipeline itself, so that
// the scope always comes first, also for a statement that is new.

const (
	sqlBegin  = "BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE"
	sqlCommit = "COMMIT"
	// sqlScope sets nothing unless the fence is open, and policies then match no row.
	sqlScope = `SELECT set_config('oselia.scope', $3, true) FROM oselia_scope.fence
		WHERE tenant = $1 AND schema = $2 AND state <> 'frozen'`
	// sqlWriter comes before sqlScope in a transaction that writes. Whoever changes the fence takes
	// this lock exclusively, so the state that the next statement sees lasts until the commit.
	sqlWriter = "SELECT pg_advisory_xact_lock_shared(hashtextextended($1, 0))"
	// sqlWriteScope is sqlScope after sqlWriter. Outside a move it spares each row the move trigger.
	sqlWriteScope = `SELECT set_config('oselia.scope', $3, true), set_config('oselia.fence', state, true) FROM oselia_scope.fence
		WHERE tenant = $1 AND schema = $2 AND state <> 'frozen'`
	sqlSet = "SELECT set_config($1, $2, true)"
	// sqlSetAll does for one transaction what a direct connection does at start-up.
	sqlSetAll = "SELECT set_config(name, value, true) FROM unnest($1::text[], $2::text[]) AS s (name, value)"

	idLength = 36

	maxPrepared     = 512
	maxDescriptions = 4096
)

var errArguments = errors.New("bad query arguments")

// descriptionCache holds the types of each statement's parameters and columns.
// They are the same in every placement, because tenant tables have no types of
// their own.
type descriptionCache struct {
	mu    sync.RWMutex
	bySQL map[string]*pgconn.StatementDescription
}

func (d *descriptionCache) get(sql string) *pgconn.StatementDescription {
	text := pgconn.FieldDescription{DataTypeOID: pgtype.TextOID}
	d.mu.RLock()
	found := d.bySQL[sql]
	d.mu.RUnlock()
	if found != nil {
		return found
	}
	// The scope's own statements cannot be described under a scope.
	switch sql {
	case sqlBegin, sqlCommit:
		found = &pgconn.StatementDescription{}
	case sqlScope:
		found = &pgconn.StatementDescription{ParamOIDs: []uint32{pgtype.UUIDOID, pgtype.TextOID, pgtype.TextOID}, Fields: []pgconn.FieldDescription{text}}
	case sqlWriteScope:
		found = &pgconn.StatementDescription{ParamOIDs: []uint32{pgtype.UUIDOID, pgtype.TextOID, pgtype.TextOID}, Fields: []pgconn.FieldDescription{text, text}}
	case sqlWriter:
		found = &pgconn.StatementDescription{ParamOIDs: []uint32{pgtype.TextOID}, Fields: []pgconn.FieldDescription{text}}
	case sqlSet:
		found = &pgconn.StatementDescription{ParamOIDs: []uint32{pgtype.TextOID, pgtype.TextOID}, Fields: []pgconn.FieldDescription{text}}
	case sqlSetAll:
		found = &pgconn.StatementDescription{ParamOIDs: []uint32{pgtype.TextArrayOID, pgtype.TextArrayOID}, Fields: []pgconn.FieldDescription{text}}
	default:
		return nil
	}
	d.put(sql, found)
	return found
}

func (d *descriptionCache) put(sql string, description *pgconn.StatementDescription) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.bySQL == nil || len(d.bySQL) >= maxDescriptions {
		d.bySQL = map[string]*pgconn.StatementDescription{}
	}
	d.bySQL[sql] = description
}

func (d *descriptionCache) clear() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.bySQL = nil
}

// preparedKey keeps two copies of a statement. PostgreSQL plans it again
// whenever search_path differs, and schema tenants must not cost row tenants that.
type preparedKey struct {
	sql       string
	ownSchema bool
}

// roundTrip is a pipeline, and what to do with each of its results.
type roundTrip struct {
	*Session
	pipeline *pgconn.Pipeline
	expected []expectation
	err      error
}

type expectation struct {
	key preparedKey
	// name is set when the result is that of preparing the statement.
	name string
}

// send runs what is queued and then statements under the scope, and returns the rows of the last.
func (s *Session) send(ctx context.Context, statements []statement) (_ *rows, err error) {
	if err := s.ready(ctx); err != nil {
		return nil, err
	}
	if len(s.queued) > 0 {
		// A new statement is described in a round trip of its own, which must not overtake them.
		if len(statements) > 0 && s.cluster.descriptions.get(statements[0].sql) == nil {
			if err := s.complete(ctx, nil); err != nil {
				return nil, err
			}
		}
		statements, s.queued = append(s.queued, statements...), nil
		defer func() {
			// The server knows of no failure, and a caller may take it for its own query's alone.
			if errors.Is(err, errArguments) {
				s.spoilt = err
			}
		}()
	}
	var few [8]*pgconn.StatementDescription
	descriptions := few[:0]
	for _, st := range statements {
		description, err := s.describe(st.sql)
		if err != nil {
			return nil, err
		}
		descriptions = append(descriptions, description)
	}
	trip := s.start()
	for i, st := range statements {
		trip.queue(st, descriptions[i], s.scope.Placement.Schema != dataSchema)
	}
	s.committing = s.committing || statements[len(statements)-1].sql == sqlCommit
	last, err := trip.finish()
	if err != nil {
		return nil, err
	}
	s.open = &rows{Rows: pgx.RowsFromResultReader(s.conn.TypeMap(), last.(*pgconn.ResultReader)), session: s, pipeline: trip.pipeline}
	return s.open, nil
}

func (s *Session) ready(ctx context.Context) error {
	switch {
	case s.ended:
		return errEnded
	case s.open != nil:
		return errBusy
	case s.lost != nil:
		return s.lost
	case ctx.Err() != nil:
		return ctx.Err()
	case s.conn == nil:
		return s.connect(ctx)
	}
	return nil
}

func (s *Session) connect(ctx context.Context) (err error) {
	if s.ticket, err = s.cluster.shares.take(ctx, s.scope.Tenant); err != nil {
		return err
	}
	place := s.scope.Placement
	if s.conn, err = s.cluster.requests.acquire(ctx, s.cluster.databaseName(place.Database), place.Schema); err != nil {
		s.cluster.shares.giveBack(s.ticket)
	}
	return err
}

// describe costs a round trip the first time that this process sees sql.
func (s *Session) describe(sql string) (*pgconn.StatementDescription, error) {
	if known := s.cluster.descriptions.get(sql); known != nil {
		return known, nil
	}
	trip := s.start()
	trip.pipeline.SendPrepare("", sql, nil)
	trip.expected = append(trip.expected, expectation{})
	last, err := trip.finish()
	if err != nil {
		return nil, err
	}
	if err := trip.pipeline.Close(); err != nil {
		return nil, s.note(err)
	}
	description := last.(*pgconn.StatementDescription)
	s.cluster.descriptions.put(sql, description)
	return description, nil
}

// start opens a round trip, with the scope unless the transaction has it already.
func (s *Session) start() *roundTrip {
	// Cancelling a statement would cost the connection, so a caller's context is
	// heeded between statements only. The deadline covers a server that hangs.
	wire := s.conn.PgConn()
	_ = wire.Conn().SetDeadline(time.Now().Add(statementTimeout + connectTimeout))
	trip := &roundTrip{Session: s, pipeline: wire.StartPipeline(context.Background()), expected: s.conn.expected[:0]}
	s.cluster.trips.Add(1)
	if s.begun {
		return trip
	}
	own := func(sql string, args ...any) {
		trip.queue(statement{sql, args}, s.cluster.descriptions.get(sql), false)
	}
	schema, setting := s.scope.Placement.Schema, s.scope.setting()
	if s.writes {
		s.begun = true
		own(sqlBegin)
		own(sqlWriter, setting[:idLength])
		own(sqlWriteScope, s.scope.Tenant, schema, setting)
	} else {
		own(sqlScope, s.scope.Tenant, schema, setting)
	}
	switch {
	case s.cluster.info.Pooled:
		settings := requestSettings()
		settings["role"], settings["search_path"] = s.cluster.roles.request, schema
		if !s.writes {
			settings["transaction_read_only"] = "on"
		}
		names := slices.Sorted(maps.Keys(settings))
		values := make([]string, len(names))
		for i, name := range names {
			values[i] = settings[name]
		}
		own(sqlSetAll, names, values)
	case schema != dataSchema:
		own(sqlSet, "search_path", schema)
	}
	return trip
}

// setting is what oselia_scope.tenant_id() and user_id() take apart.
func (s Scope) setting() string {
	if s.User == [16]byte{} {
		return s.Tenant.String()
	}
	return s.Tenant.String() + s.User.String()
}

func (t *roundTrip) queue(st statement, description *pgconn.StatementDescription, ownSchema bool) {
	if t.err != nil {
		return // least of all may a COMMIT follow a statement that was left out
	}
	c, key := t.conn, preparedKey{st.sql, ownSchema}
	prepared := c.prepared[key]
	if prepared != nil {
		description = prepared
	}
	p := &c.params
	if err := p.Build(c.TypeMap(), description, st.args); err != nil {
		t.err = fmt.Errorf("%w: %w", errArguments, err)
		return
	}
	// The pipeline keeps the formats until it reads the result; the builder reuses them.
	formats := slices.Clone(p.ResultFormats)
	switch {
	case prepared != nil:
		t.pipeline.SendQueryStatement(prepared, p.ParamValues, p.ParamFormats, formats)
	case t.cluster.info.Pooled || c.named >= maxPrepared:
		t.pipeline.SendQueryParams(st.sql, p.ParamValues, description.ParamOIDs, p.ParamFormats, formats)
	default:
		c.named++
		name := "s" + strconv.Itoa(c.named)
		t.pipeline.SendPrepare(name, st.sql, description.ParamOIDs)
		t.expected = append(t.expected, expectation{key: key, name: name})
		t.pipeline.SendQueryPrepared(name, p.ParamValues, p.ParamFormats, formats)
	}
	t.expected = append(t.expected, expectation{key: key})
}

// finish sends the round trip and reads up to its last result. After an error
// the pipeline is closed.
func (t *roundTrip) finish() (last any, err error) {
	defer func() {
		if err != nil {
			_ = t.pipeline.Close()
			err = t.note(err)
		}
	}()
	if err := t.pipeline.Sync(); err != nil {
		return nil, err
	}
	for i, expected := range t.expected {
		result, err := t.pipeline.GetResults()
		if err != nil {
			return nil, err
		}
		if i == len(t.expected)-1 && t.err == nil {
			last = result
		} else if err := t.settle(expected, result); err != nil {
			return nil, err
		}
	}
	return last, t.err
}

func (t *roundTrip) settle(expected expectation, result any) error {
	if description, ok := result.(*pgconn.StatementDescription); ok {
		description.Name = expected.name
		t.conn.prepared[expected.key] = description
		return nil
	}
	tag, err := result.(*pgconn.ResultReader).Close()
	if err == nil && (expected.key.sql == sqlScope || expected.key.sql == sqlWriteScope) && tag.RowsAffected() != 1 {
		return ErrNotHere
	}
	return err
}
