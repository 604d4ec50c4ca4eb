package pg

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const (
	// connLifetime bounds a backend's memory, which grows with every schema it
	// has touched.
	connLifetime = 30 * time.Minute
	// maxWait is how long a caller queues before the database counts as down.
	maxWait = time.Minute
	// maxSkips is how often the first in line lets a later caller go ahead
	// because a freed connection already leads to that caller's database.
	maxSkips = 8
)

// pool shares one limit between any number of databases. When it is full, an
// idle connection to one database is closed to make room for another. pgxpool
// cannot do that: its limit is per database.
type pool struct {
	config *pgx.ConnConfig
	limit  int

	mu      sync.Mutex
	open    int     // in use, idle or being dialled
	idle    []*conn // longest idle first
	waiting []*waiter
	closed  bool
}

type conn struct {
	*pgx.Conn
	database string
	// schema is where the connection was last used. Its plans are still good there.
	schema   string
	opened   time.Time
	released time.Time
	// reused is whether it has been idle, and so may have died unnoticed.
	reused bool

	prepared map[preparedKey]*pgconn.StatementDescription
	named    int
	params   pgx.ExtendedQueryBuilder
	// expected is room for a round trip's.
	expected [16]expectation
}

type waiter struct {
	database string
	skipped  int
	// turn delivers a place in the pool: a connection, or nil to dial one.
	turn chan *conn
}

func newPool(config *pgx.ConnConfig, limit int) *pool {
	return &pool{config: config, limit: limit}
}

func (p *pool) acquire(ctx context.Context, database, schema string) (*conn, error) {
	c, err := p.place(ctx, database, schema)
	if err != nil {
		return nil, err
	}
	if c == nil || c.database != database {
		if c != nil {
			c.hangUp()
		}
		if c, err = p.dial(ctx, database); err != nil {
			p.pass(nil)
			return nil, err
		}
	}
	c.schema = schema
	return c, nil
}

// place waits for room. The connection that it returns may be nil, or lead to
// another database.
func (p *pool) place(ctx context.Context, database, schema string) (*conn, error) {
	p.mu.Lock()
	if p.closed {
		p.mu.Unlock()
		return nil, fmt.Errorf("%w: Oselia is shutting down", ErrUnavailable)
	}
	i := p.bestIdle(database, schema)
	switch {
	case i < 0 && p.open < p.limit:
		p.open++
		p.mu.Unlock()
		return nil, nil
	case len(p.idle) > 0:
		i = max(i, 0)
		c := p.idle[i]
		p.idle = slices.Delete(p.idle, i, i+1)
		p.mu.Unlock()
		return c, nil
	}
	w := &waiter{database: database, turn: make(chan *conn, 1)}
	p.waiting = append(p.waiting, w)
	p.mu.Unlock()
	return p.wait(ctx, w)
}

func (p *pool) bestIdle(database, schema string) int {
	best := -1
	for i, c := range slices.Backward(p.idle) {
		if c.database != database {
			continue
		}
		if c.schema == schema {
			return i
		}
		if best < 0 {
			best = i
		}
	}
	return best
}

func (p *pool) wait(ctx context.Context, w *waiter) (*conn, error) {
	timeout := time.NewTimer(maxWait)
	defer timeout.Stop()
	var err error
	select {
	case c := <-w.turn:
		return c, nil
	case <-ctx.Done():
		err = ctx.Err()
	case <-timeout.C:
		err = fmt.Errorf("%w: no connection came free in %s", ErrUnavailable, maxWait)
	}
	p.mu.Lock()
	i := slices.Index(p.waiting, w)
	if i >= 0 {
		p.waiting = slices.Delete(p.waiting, i, i+1)
	}
	p.mu.Unlock()
	if i < 0 {
		p.pass(<-w.turn)
	}
	return nil, err
}

// release returns a connection, or closes it if it is not fit for the next caller.
func (p *pool) release(c *conn) {
	c.released, c.reused = time.Now(), true
	wire := c.PgConn()
	if wire.IsClosed() || wire.IsBusy() || wire.TxStatus() != 'I' || c.released.Sub(c.opened) > connLifetime {
		p.discard(c)
		return
	}
	p.pass(c)
}

func (p *pool) discard(c *conn) {
	c.hangUp()
	p.pass(nil)
}

// pass hands a place in the pool to the next in line, or else gives it up.
func (p *pool) pass(c *conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case len(p.waiting) > 0:
		next := 0
		if c != nil && p.waiting[0].skipped < maxSkips {
			next = max(0, slices.IndexFunc(p.waiting, func(w *waiter) bool { return w.database == c.database }))
			p.waiting[0].skipped++
		}
		p.waiting[next].turn <- c
		p.waiting = slices.Delete(p.waiting, next, next+1)
	case c == nil:
		p.open--
	case p.closed:
		p.open--
		c.hangUp()
	default:
		p.idle = append(p.idle, c)
	}
}

func (p *pool) closeIdle(match func(*conn) bool) {
	var closing []*conn
	p.mu.Lock()
	p.idle = slices.DeleteFunc(p.idle, func(c *conn) bool {
		if !match(c) {
			return false
		}
		closing = append(closing, c)
		return true
	})
	p.mu.Unlock()
	for _, c := range closing {
		p.discard(c)
	}
}

func (p *pool) closeIdleTo(database string) {
	p.closeIdle(func(c *conn) bool { return c.database == database })
}

func (p *pool) close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.closeIdle(func(*conn) bool { return true })
}

func (p *pool) dial(ctx context.Context, database string) (*conn, error) {
	config := p.config.Copy()
	config.Database = database
	connected, err := connect(ctx, config)
	if err != nil {
		return nil, err
	}
	RegisterTypes(connected.TypeMap())
	return &conn{
		Conn:     connected,
		database: database,
		opened:   time.Now(),
		prepared: map[preparedKey]*pgconn.StatementDescription{},
	}, nil
}

// connect waits while the server is full: other nodes share its limit, and a
// backend that was just hung up on takes a moment to leave.
func connect(ctx context.Context, config *pgx.ConnConfig) (*pgx.Conn, error) {
	for deadline := time.Now().Add(maxWait); ; {
		connected, err := connectToAny(ctx, config)
		switch {
		case err == nil:
			return connected, nil
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case code(err) != codeTooManyConnections || time.Now().After(deadline):
			return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
		}
		time.Sleep(20*time.Millisecond + rand.N(100*time.Millisecond)) //nolint:gosec // jitter
	}
}

// connectToAny goes on where pgx gives up: at a host that lacks the database, as a
// standby does that has not replayed its creation yet.
func connectToAny(ctx context.Context, config *pgx.ConnConfig) (*pgx.Conn, error) {
	connected, err := pgx.ConnectConfig(ctx, config)
	if !IsGone(err) || len(config.Fallbacks) == 0 {
		return connected, err
	}
	rest, next := config.Copy(), config.Fallbacks[0]
	rest.Host, rest.Port, rest.TLSConfig, rest.Fallbacks = next.Host, next.Port, next.TLSConfig, rest.Fallbacks[1:]
	if connected, failure := connectToAny(ctx, rest); failure == nil {
		return connected, nil
	}
	return nil, err
}

func (c *conn) hangUp() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = c.Close(ctx)
}
