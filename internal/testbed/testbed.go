// Package testbed runs a whole platform for one test. Package apptest is its
// public face; the platform's own tests reach behind that with Behind.
package testbed

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/platform"
)

// Bed is one node, with a clock that the test can move. Nothing runs in the
// background unless the test asks for it.
type Bed struct {
	*platform.Platform
	// Options opens another node on the same data.
	Options platform.Options

	t     testing.TB
	ahead atomic.Int64
	// live starts the node on a port, once.
	live func() string

	mu     sync.Mutex
	events []outbox.Event
	log    bytes.Buffer
}

// New opens a platform on a database of the test's own.
func New(t testing.TB, apps ...app.App) *Bed {
	t.Helper()
	options := platform.Options{Apps: apps, Config: platform.Config{
		Data: t.TempDir(), MasterKey: base64.StdEncoding.EncodeToString(make([]byte, secret.KeySize)),
		BaseURL: "http://localhost", MaxConnections: pg.MinConnections + 4, RateLimit: -1, Logger: slog.New(slog.DiscardHandler),
		AllowOutbound: []string{"127.0.0.0/8", "::1"},
	}}
	control, err := platform.ControlMigrations()
	if err != nil {
		t.Fatal(err)
	}
	tenants, err := platform.TenantMigrations(apps)
	if err != nil {
		t.Fatal(err)
	}
	options.DatabaseURL = pgtest.Clone(t, fmt.Sprint(control, tenants), func(databaseURL string) error {
		template := options
		template.DatabaseURL = databaseURL
		opened, err := platform.Open(context.Background(), template)
		if err != nil {
			return err
		}
		return opened.Close()
	})
	return Open(t, options)
}

// Open starts a node with the given options, but a clock and a log of its own.
func Open(t testing.TB, options platform.Options) *Bed {
	t.Helper()
	b := &Bed{t: t}
	b.live = sync.OnceValue(b.goLive)
	options.Now, options.Publish, options.SimulateSMS = b.Now, b.collect, simulatesSMS
	options.Logger = slog.New(slog.NewTextHandler(logWriter{b}, &slog.HandlerOptions{Level: slog.LevelDebug}))
	opened, err := platform.Open(context.Background(), options)
	if err != nil {
		t.Fatalf("open the platform: %v", err)
	}
	b.Platform, b.Options = opened, options
	t.Cleanup(func() {
		if err := b.Close(); err != nil {
			t.Errorf("close the platform: %v", err)
		}
	})
	return b
}

// Background runs work, such as the platform's Work, until the test ends.
func (b *Bed) Background(work func(context.Context)) {
	ctx, stop := context.WithCancel(context.Background())
	var group sync.WaitGroup
	group.Go(func() { work(ctx) })
	b.t.Cleanup(func() {
		stop()
		group.Wait()
	})
}

// Behind returns the bed whose handler an apptest.Server gave out.
func Behind(handler http.Handler) *Bed { return handler.(*Bed) }

func (b *Bed) ServeHTTP(w http.ResponseWriter, r *http.Request) { b.Handler.ServeHTTP(w, r) }

// Now is the real time, plus all that Advance has added.
func (b *Bed) Now() time.Time { return time.Now().Add(time.Duration(b.ahead.Load())) }

// Advance moves the clock.
func (b *Bed) Advance(d time.Duration) { b.ahead.Add(int64(d)) }

func (b *Bed) collect(event outbox.Event) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.events = append(b.events, event)
}

// TakeEvents returns, once, the events that have been relayed for a tenant.
func (b *Bed) TakeEvents(tenant app.ID) (taken []outbox.Event) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.events = slices.DeleteFunc(b.events, func(event outbox.Event) bool {
		if event.Tenant == tenant {
			taken = append(taken, event)
		}
		return event.Tenant == tenant
	})
	return taken
}

// Log is all that the node has logged, at every level.
func (b *Bed) Log() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.log.String()
}

type logWriter struct{ *Bed }

func (w logWriter) Write(line []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	out := io.Writer(&w.log)
	if !bytes.Contains(line, []byte(" level=DEBUG ")) {
		out = io.MultiWriter(out, w.t.Output())
	}
	return out.Write(line)
}

// Tamper runs SQL in a placement as the owner of its tables, past every guard.
func (b *Bed) Tamper(p pg.Placement, sql string) {
	b.t.Helper()
	ctx := context.Background()
	conn := pgtest.Connect(b.t, b.DatabaseURL, p.Database)
	defer func() { _ = conn.Close(ctx) }()
	if err := conn.PgConn().Exec(ctx, "SET LOCAL search_path = "+pgx.Identifier{p.Schema}.Sanitize()+";"+sql).Close(); err != nil {
		b.t.Fatalf("%s: %v", sql, err)
	}
}
