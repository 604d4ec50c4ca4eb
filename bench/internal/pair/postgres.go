package pair

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5"
)

// postgresSettings size PostgreSQL as a small server's would be. Commits wait for the disk, as by default.
var postgresSettings = []string{
	"shared_buffers=1GB", "max_wal_size=8GB", "checkpoint_timeout=30min", "max_connections=200", "random_page_cost=1.1",
}

// Database is an empty database, whose owner is no superuser and has no password.
type Database struct {
	Name, User string
	// SocketDir holds the socket .s.PGSQL.5432. There is no TCP port.
	SocketDir string
}

// URL is for pgx and libpq.
func (d Database) URL() string {
	return "postgres://" + d.User + "@/" + d.Name + "?port=5432&sslmode=disable&host=" + url.PathEscape(d.SocketDir)
}

// Env is for libpq.
func (d Database) Env() []string {
	return []string{"PGHOST=" + d.SocketDir, "PGPORT=5432", "PGUSER=" + d.User, "PGDATABASE=" + d.Name}
}

// Database creates one, for one side.
func (r *Rig) Database(ctx context.Context, name string) (Database, error) {
	config, err := pgx.ParseConfig(r.Postgres.URL())
	if err != nil {
		return Database{}, err
	}
	create := fmt.Sprintf("CREATE DATABASE %s OWNER %s", pgx.Identifier{name}.Sanitize(), config.User)
	return Database{Name: name, User: config.User, SocketDir: config.Host}, r.Exec(ctx, "postgres", create)
}

// Superuser connects to a database, past row-level security.
func (r *Rig) Superuser(ctx context.Context, database string) (*pgx.Conn, error) {
	config, err := pgx.ParseConfig(r.Postgres.SuperuserURL())
	if err != nil {
		return nil, err
	}
	config.Database = database
	return pgx.ConnectConfig(ctx, config)
}

// Exec runs statements as the superuser, each in a transaction of its own.
func (r *Rig) Exec(ctx context.Context, database string, statements ...string) error {
	conn, err := r.Superuser(ctx, database)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	for _, statement := range statements {
		if _, err := conn.Exec(ctx, statement); err != nil {
			return fmt.Errorf("%.60s: %w", strings.TrimSpace(statement), err)
		}
	}
	return nil
}

// Scan reads one row as the superuser.
func (r *Rig) Scan(ctx context.Context, database, query string, into ...any) error {
	conn, err := r.Superuser(ctx, database)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	return conn.QueryRow(ctx, query).Scan(into...)
}

// Hastily runs work without waiting for the disk, which is only for seeding. Commits are durable again when it returns.
func (r *Rig) Hastily(ctx context.Context, work func() error) error {
	if err := r.setSync(ctx, "off"); err != nil {
		return err
	}
	if err := errors.Join(work(), r.Exec(ctx, "postgres", "CHECKPOINT"), r.setSync(ctx, "on")); err != nil {
		return err
	}
	syscall.Sync() // or the kernel would write it all out during the rounds
	return nil
}

func (r *Rig) setSync(ctx context.Context, wanted string) error {
	err := r.Exec(ctx, "postgres", "ALTER SYSTEM SET fsync = "+wanted, "SELECT pg_reload_conf()")
	for now := ""; err == nil && now != wanted; {
		err = r.Scan(ctx, "postgres", "SHOW fsync", &now)
	}
	return err
}

// Settle does after seeding what autovacuum and the checkpointer would otherwise do during a round.
func (r *Rig) Settle(ctx context.Context, databases ...string) error {
	for _, database := range databases {
		if err := r.Exec(ctx, database, "VACUUM ANALYZE"); err != nil {
			return err
		}
	}
	return r.Exec(ctx, "postgres", "CHECKPOINT")
}

func (r *Rig) postgresVersion(ctx context.Context) (version string, err error) {
	err = r.Scan(ctx, "postgres", "SELECT split_part(current_setting('server_version'), ' ', 1)", &version)
	return version, err
}
