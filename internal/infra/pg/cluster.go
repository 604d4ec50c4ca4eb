// Package pg is tenants' storage on PostgreSQL: the capped connection pool, the
// one scoped path to tenant rows, migrations, and the rules that tenant tables
// must keep. It is the only package that knows what an isolation tier means.
package pg

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// The shares of a node's connection limit that tenants' requests cannot use.
const (
	ownerConnections   = 4
	controlConnections = 6
	// One polls for invalidations and one listens for jobs.
	standingConnections = 2

	// MinConnections leaves four connections for requests.
	MinConnections = ownerConnections + controlConnections + standingConnections + 4
)

const (
	minServerVersion = 150000
	connectTimeout   = 10 * time.Second
	// statementTimeout also bounds how long a request that was abandoned can
	// keep its connection.
	statementTimeout = 30 * time.Second
)

// Cluster is one PostgreSQL server, or a pooler in front of one. The main one, which
// Open returns, also reaches the placements on all others.
type Cluster struct {
	// Control reaches the control schema, which holds nothing of a tenant's.
	Control *pgxpool.Pool
	// Watch is one connection to the control schema that no load can take.
	Watch *pgxpool.Pool

	// Locate gives the URL of a further cluster, by its name.
	Locate func(ctx context.Context, name string) (url string, err error)

	// name is empty for the main cluster.
	name     string
	limit    int
	remotes  remotes
	info     Info
	roles    roles
	requests *pool
	shares   *shares
	owners   *pool
	// hosts is nil unless the URL names several.
	hosts *hosts

	descriptions descriptionCache
	trips        atomic.Int64
	// scoped holds the databases whose oselia_scope schema is known to be current.
	scoped sync.Map
}

// Info describes a cluster as Open found it.
type Info struct {
	Version  string
	Database string
	// Address has the host and the database, and no credentials.
	Address        string
	Superuser      bool
	MaxConnections int
	// Pooled is whether a pooler such as PgBouncer stands in between.
	Pooled bool
}

// Open connects to the database at url, and creates Oselia's roles if they are
// missing. It will never hold more than maxConnections connections.
func Open(ctx context.Context, url string, maxConnections int) (*Cluster, error) {
	if maxConnections < MinConnections {
		return nil, fmt.Errorf("the connection limit must be at least %d", MinConnections)
	}
	c, config, err := openStorage(ctx, "", url, maxConnections)
	if err != nil {
		return nil, err
	}
	config.AfterConnect = func(_ context.Context, conn *pgx.Conn) error {
		RegisterTypes(conn.TypeMap())
		return nil
	}
	config.MaxConnIdleTime = time.Minute
	watch := config.Copy()
	config.MaxConns, watch.MaxConns = controlConnections, 1
	if c.Control, err = pgxpool.NewWithConfig(ctx, config); err != nil {
		return nil, err
	}
	if c.Watch, err = pgxpool.NewWithConfig(ctx, watch); err != nil {
		c.Control.Close()
		return nil, err
	}
	return c, nil
}

// openStorage opens all of a cluster but its control connections.
func openStorage(ctx context.Context, name, url string, limit int) (*Cluster, *pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		// The cause would repeat the URL, password and all.
		return nil, nil, errors.New("the database URL is not valid; it looks like postgres://user:password@host:5432/database")
	}
	base := config.ConnConfig
	if base.ConnectTimeout == 0 {
		base.ConnectTimeout = connectTimeout
	}
	base.RuntimeParams["application_name"] = "oselia"
	// Of several hosts only the primary will do. A check for read-write would refuse the
	// requests' connections, which start read-only.
	c := &Cluster{name: name, limit: limit, hosts: followHosts(&base.Config)}
	if base.ValidateConnect != nil || c.hosts != nil {
		base.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsPrimary
	}
	if c.hosts != nil {
		c.hosts.search(ctx)
	}
	if err := c.meet(ctx, base); err != nil {
		return nil, nil, err
	}
	if c.info.Pooled {
		base.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	owner := base.Copy()
	owner.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	c.owners = newPool(owner, ownerConnections)
	c.requests = newPool(c.requestConfig(base), limit-ownerConnections-controlConnections-standingConnections)
	c.shares = newShares(newGovernor(), c.requests.limit)
	return c, config, nil
}

// requestConfig makes a connection start as the request role and read-only. A
// pooler keeps no session state, so there every transaction does this instead.
func (c *Cluster) requestConfig(base *pgx.ConnConfig) *pgx.ConnConfig {
	config := base.Copy()
	if !c.info.Pooled {
		config.RuntimeParams["role"] = c.roles.request
		config.RuntimeParams["search_path"] = dataSchema
		config.RuntimeParams["default_transaction_read_only"] = "on"
		config.RuntimeParams["default_transaction_isolation"] = "read committed"
		for name, value := range requestSettings() {
			config.RuntimeParams[name] = value
		}
	}
	return config
}

func requestSettings() map[string]string {
	timeout := fmt.Sprint(statementTimeout.Milliseconds())
	return map[string]string{
		"statement_timeout":                   timeout,
		"idle_in_transaction_session_timeout": timeout,
		// Compiling a query costs more than any request here takes.
		"jit": "off",
	}
}

// meet learns what the server is and makes sure of the roles.
func (c *Cluster) meet(ctx context.Context, config *pgx.ConnConfig) error {
	config = config.Copy()
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	conn, err := connect(ctx, config)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()

	var (
		version   int
		backend   uint32
		encoding  string
		mayCreate bool
	)
	err = conn.QueryRow(ctx, `
		SELECT current_setting('server_version_num')::int, current_setting('server_version'),
		       current_setting('server_encoding'), current_setting('max_connections')::int,
		       current_database(), rolname, rolsuper, pg_backend_pid(),
		       has_database_privilege(current_database(), 'CREATE')
		FROM pg_roles WHERE rolname = current_user`,
	).Scan(&version, &c.info.Version, &encoding, &c.info.MaxConnections,
		&c.info.Database, &c.roles.owner, &c.info.Superuser, &backend, &mayCreate)
	switch {
	case err != nil:
		return fmt.Errorf("ask PostgreSQL for its version: %w", err)
	case version < minServerVersion:
		return fmt.Errorf("PostgreSQL %s is too old; Oselia needs 15 or later", c.info.Version)
	case encoding != "UTF8":
		return fmt.Errorf("database %s has the encoding %s; create it with ENCODING 'UTF8'", c.info.Database, encoding)
	case !mayCreate:
		return fmt.Errorf("role %s may not create schemas in database %s; make it the database's owner", c.roles.owner, c.info.Database)
	}
	// A pooler has to invent the process id that it announces.
	c.info.Pooled = backend != conn.PgConn().PID()
	c.info.Address = fmt.Sprintf("%s:%d/%s", config.Host, config.Port, c.info.Database)
	c.roles = rolesOf(c.roles.owner)
	if err := c.roles.ensure(ctx, conn); err != nil {
		return fmt.Errorf("create role %s and its like (the database role needs CREATEROLE): %w", c.roles.request, err)
	}
	return nil
}

// Info describes the cluster.
func (c *Cluster) Info() Info { return c.info }

// RoundTrips counts those that sessions have made to the main cluster.
func (c *Cluster) RoundTrips() int64 { return c.trips.Load() }

// Run governs tenants' shares, follows failovers, and closes connections that have been idle for a while, until ctx ends.
func (c *Cluster) Run(ctx context.Context) {
	var group sync.WaitGroup
	defer group.Wait()
	group.Go(func() { c.govern(ctx) })
	group.Go(func() { c.followPrimaries(ctx) })
	ticker := time.NewTicker(5 * time.Second)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case now := <-ticker.C:
			c.each(func(c *Cluster) {
				c.requests.closeIdle(func(idle *conn) bool { return now.Sub(idle.released) > time.Minute })
				c.owners.closeIdle(func(idle *conn) bool { return now.Sub(idle.released) > 5*time.Second })
			})
		}
	}
}

// Close closes every connection.
func (c *Cluster) Close() {
	c.each((*Cluster).closePools)
	c.Control.Close()
	c.Watch.Close()
}

func (c *Cluster) closePools() {
	c.requests.close()
	c.owners.close()
}

// asOwner lends fn a connection that sees every tenant in a database. It is for
// schema changes and upkeep, never for a request.
func (c *Cluster) asOwner(ctx context.Context, database string, fn func(*pgx.Conn) error) error {
	for {
		conn, err := c.owners.acquire(ctx, c.databaseName(database), "")
		if err != nil {
			return err
		}
		if conn.reused && conn.Ping(ctx) != nil {
			c.owners.discard(conn)
			continue
		}
		err = fn(conn.Conn)
		c.owners.release(conn)
		return err
	}
}

// databaseName resolves "", which stands for the main database so that it can
// be restored under another name.
func (c *Cluster) databaseName(database string) string {
	if database == "" {
		return c.requests.config.Database
	}
	return database
}

// script runs several statements in one round trip.
func script(ctx context.Context, conn *pgx.Conn, sql string) error {
	return conn.PgConn().Exec(ctx, sql).Close()
}

func quote(parts ...string) string { return pgx.Identifier(parts).Sanitize() }

// shorten keeps a name within PostgreSQL's limit without making two alike.
func shorten(name string, limit int) string {
	if len(name) <= limit {
		return name
	}
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf("oselia_%x", sum[:4])
}
