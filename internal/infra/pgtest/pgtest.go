// Package pgtest gives each test a database of its own, on a real PostgreSQL.
//
// Test processes share one embedded cluster in the temporary folder, unless
// OSELIA_TEST_DATABASE_URL names a server, or a pooler, to use instead.
package pgtest

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/internal/infra/embedded"
)

// URLVariable names the environment variable that replaces the embedded cluster.
const URLVariable = "OSELIA_TEST_DATABASE_URL"

// A name holds the hour of its making, so that what a killed test leaves can be
// told from what is in use. It is short enough to head its tenants' database names.
const (
	nameFormat  = "otest_%05x_%x"
	namePattern = "^otest_[0-9a-f]{5}_[0-9a-f]{12}"
	keptHours   = 3
)

// shared is this process's hold on the cluster. Tests have no hook at the end of
// the process, so the last one to finish lets go.
var shared struct {
	sync.Mutex
	users    int
	postgres *embedded.Postgres
	pruned   bool
}

// ServerURL returns the URL of the test server's own database.
func ServerURL(t testing.TB) string {
	t.Helper()
	shared.Lock()
	defer shared.Unlock()
	server := os.Getenv(URLVariable)
	if server == "" {
		server = hold(t)
	}
	if !shared.pruned {
		shared.pruned = true
		// Another process may be dropping the same ones.
		_ = dropWhere(server, "datname ~ $1 AND datname < $2", namePattern, fmt.Sprintf(nameFormat, hour()-keptHours, ""))
	}
	return server
}

func hold(t testing.TB) string {
	t.Helper()
	if shared.users == 0 {
		var err error
		shared.postgres, err = embedded.Start(context.Background(), embedded.Options{
			Dir:      filepath.Join(os.TempDir(), fmt.Sprint("oselia-test-", os.Geteuid())),
			Settings: []string{"fsync=off", "full_page_writes=off", "max_connections=500"},
			Logger:   slog.New(slog.DiscardHandler),
		})
		if err != nil {
			t.Fatalf("start PostgreSQL for tests: %v", err)
		}
	}
	shared.users++
	t.Cleanup(func() {
		shared.Lock()
		defer shared.Unlock()
		if shared.users--; shared.users == 0 {
			if err := shared.postgres.Close(); err != nil {
				t.Errorf("stop PostgreSQL: %v", err)
			}
		}
	})
	return shared.postgres.URL()
}

// OtherServer starts a PostgreSQL of the test's own, and returns the URL of its empty database.
func OtherServer(t testing.TB, settings ...string) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "oselia-other-") // t.TempDir is too long a path for a socket
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	postgres, err := embedded.Start(context.Background(), embedded.Options{
		Dir: dir, Logger: slog.New(slog.DiscardHandler), Settings: append(settings, "fsync=off", "full_page_writes=off"),
	})
	if err != nil {
		t.Fatalf("start another PostgreSQL: %v", err)
	}
	t.Cleanup(func() {
		if err := postgres.Close(); err != nil {
			t.Errorf("stop the other PostgreSQL: %v", err)
		}
	})
	return postgres.URL()
}

func hour() int64 { return time.Now().Unix() / 3600 }

// Database returns the URL of an empty database. It is dropped after the test,
// with every database whose name starts with its own.
func Database(t testing.TB) string {
	t.Helper()
	return create(t, ServerURL(t), "template0")
}

// Clone is Database with the content that fill makes. Fill runs once for each key.
func Clone(t testing.TB, key string, fill func(databaseURL string) error) string {
	t.Helper()
	server := ServerURL(t)
	sum := sha256.Sum256([]byte(key))
	template := fmt.Sprintf(nameFormat, hour(), sum[:6])
	err := connected(server, func(ctx context.Context, lock *pgx.Conn) error {
		return pgx.BeginFunc(ctx, lock, func(tx pgx.Tx) error {
			if _, err := tx.Exec(ctx, "SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", template); err != nil {
				return err
			}
			var finished bool
			err := tx.QueryRow(ctx, "SELECT EXISTS (SELECT FROM pg_database WHERE datname = $1 AND NOT datallowconn)", template).Scan(&finished)
			if err != nil || finished {
				return err
			}
			return makeTemplate(server, template, fill)
		})
	})
	if err != nil {
		t.Fatalf("prepare the test database: %v", err)
	}
	return create(t, server, template)
}

func makeTemplate(server, name string, fill func(string) error) error {
	if err := run(server, "DROP DATABASE IF EXISTS "+name+" WITH (FORCE)", "CREATE DATABASE "+name+" TEMPLATE template0 ENCODING 'UTF8'"); err != nil {
		return err
	}
	if err := fill(withDatabase(server, name)); err != nil {
		return err
	}
	// A pooler keeps its connections, and a database in use cannot be copied.
	return run(server, "ALTER DATABASE "+name+" ALLOW_CONNECTIONS false",
		"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = current_user AND datname = '"+name+"'")
}

func create(t testing.TB, server, template string) string {
	t.Helper()
	random := make([]byte, 6)
	_, _ = rand.Read(random) // it never fails
	name := fmt.Sprintf(nameFormat, hour(), random)
	if err := run(server, "CREATE DATABASE "+name+" ENCODING 'UTF8' TEMPLATE "+template); err != nil {
		t.Fatalf("create the test database: %v", err)
	}
	t.Cleanup(func() {
		if err := dropWhere(server, "starts_with(datname, $1)", name); err != nil {
			t.Errorf("drop the test database: %v", err)
		}
	})
	return withDatabase(server, name)
}

func withDatabase(server, name string) string {
	u, _ := url.Parse(server) // connected has parsed it
	u.Path = "/" + name
	return u.String()
}

func dropWhere(server, condition string, args ...any) error {
	return connected(server, func(ctx context.Context, conn *pgx.Conn) error {
		rows, _ := conn.Query(ctx, "SELECT datname FROM pg_database WHERE "+condition, args...)
		names, err := pgx.CollectRows(rows, pgx.RowTo[string])
		for _, name := range names {
			err = errors.Join(err, drop(ctx, conn, name))
		}
		return err
	})
}

// drop tries again, because FORCE may not end an autovacuum worker that happens by.
func drop(ctx context.Context, conn *pgx.Conn, name string) (err error) {
	for range 20 {
		if _, err = conn.Exec(ctx, "DROP DATABASE IF EXISTS "+pgx.Identifier{name}.Sanitize()+" WITH (FORCE)"); err == nil {
			return nil
		}
		time.Sleep(250 * time.Millisecond)
	}
	return err
}

func run(databaseURL string, statements ...string) error {
	return connected(databaseURL, func(ctx context.Context, conn *pgx.Conn) error {
		for _, sql := range statements {
			if _, err := conn.Exec(ctx, sql); err != nil {
				return err
			}
		}
		return nil
	})
}

func connected(databaseURL string, fn func(context.Context, *pgx.Conn) error) error {
	ctx := context.Background()
	conn, err := dial(ctx, databaseURL)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	return fn(ctx, conn)
}

func dial(ctx context.Context, databaseURL string) (*pgx.Conn, error) {
	if _, err := url.Parse(databaseURL); err != nil {
		return nil, errors.New(URLVariable + " is not a URL")
	}
	config, err := pgx.ParseConfig(databaseURL)
	if err != nil {
		return nil, err
	}
	config.DefaultQueryExecMode = pgx.QueryExecModeExec // which a pooler allows
	return pgx.ConnectConfig(ctx, config)
}

// Connect opens a connection as the owner of every table, past Oselia and its
// guards. Database replaces the one in the URL, unless it is empty.
func Connect(t testing.TB, databaseURL, database string) *pgx.Conn {
	t.Helper()
	if database != "" {
		databaseURL = withDatabase(databaseURL, database)
	}
	conn, err := dial(context.Background(), databaseURL)
	if err != nil {
		t.Fatalf("connect to the test database: %v", err)
	}
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}
