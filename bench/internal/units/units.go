// Package units measures what one of each thing costs, for docs/capacity.md.
package units

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"text/tabwriter"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat"
	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/bench/internal/cputime"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/platform"
)

// Name selects the benchmark on the command line.
const Name = "units"

const (
	password = "a long and unlikely phrase" //nolint:gosec // made up
	browser  = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
)

type team struct {
	*tenant.Tenant
	token, project, room string
}

type bench struct {
	*platform.Platform
	table *tabwriter.Writer
	teams []team
	// ahead moves the clock.
	ahead atomic.Int64
	err   error
}

// Run does one thing at a time, on the row tier, and prints the cost of each with its background work.
func Run(ctx context.Context, out io.Writer, args []string) (err error) {
	flags := flag.NewFlagSet(Name, flag.ContinueOnError)
	tenants := flags.Int("tenants", 100, "how many tenants")
	if err := flags.Parse(args); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "oselia-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	b := &bench{table: tabwriter.NewWriter(out, 0, 0, 3, ' ', 0), teams: make([]team, *tenants)}
	b.Platform, err = platform.Open(ctx, platform.Options{
		Apps: []app.App{projects.New(), chat.New()}, Config: platform.Config{Data: dir, RateLimit: -1, Logger: slog.New(slog.DiscardHandler)},
		Now: func() time.Time { return time.Now().Add(time.Duration(b.ahead.Load())) },
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, b.Close()) }()
	ctx, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	background.Go(func() { b.Work(ctx) })
	<-b.CaughtUp()

	_, _ = fmt.Fprintln(b.table, "One\tOselia, CPU ms\tPostgreSQL, CPU ms\tElapsed ms\tStored kB")
	b.measureWork(ctx)
	b.measureUpkeep(ctx)
	return errors.Join(b.err, b.table.Flush())
}

func (b *bench) measureWork(ctx context.Context) {
	b.each(ctx, "tenant", 1, func(t *team, n int) (err error) {
		t.Tenant, err = b.CreateTenant(ctx, tenant.Draft{Slug: fmt.Sprint("t", n)}, nil)
		return err
	})
	b.each(ctx, "user", 20, func(t *team, n int) error {
		_, err := b.Identity.CreateUser(ctx, b.Command(t.Tenant, "users"), identity.NewUser{Email: fmt.Sprint(n, "@example.com")})
		return err
	})
	b.each(ctx, "", 1, func(t *team, _ int) error {
		_, err := b.Identity.CreateUser(ctx, b.Command(t.Tenant, "users"), identity.NewUser{Email: "admin@example.com", Role: app.Admin, Password: password})
		return err
	})
	b.each(ctx, "sign-in by password", 2, func(t *team, _ int) error {
		flow, err := b.call(ctx, t, "POST /auth/flows", `{"kind": "sign_in", "tokens": true}`)
		if err == nil {
			flow, err = b.call(ctx, t, "POST /auth/flows/"+flow.ID, `{"input": {"identifier": "admin@example.com", "password": "`+password+`"}}`)
		}
		t.token = flow.Tokens.AccessToken
		return err
	})
	b.each(ctx, "", 1, func(t *team, _ int) error {
		project, err := b.call(ctx, t, "POST /projects", `{"name": "Work"}`)
		room, roomErr := b.call(ctx, t, "POST /chat/rooms", `{"name": "talk"}`)
		t.project, t.room = project.ID, room.ID
		return errors.Join(err, roomErr)
	})
	b.each(ctx, "new task", 50, func(t *team, n int) error {
		_, err := b.call(ctx, t, "POST /projects/"+t.project+"/tasks", fmt.Sprintf(`{"title": "Send the offer number %d"}`, n))
		return err
	})
	b.each(ctx, "list of 50 tasks", 50, func(t *team, _ int) error {
		_, err := b.call(ctx, t, "GET /projects/"+t.project+"/tasks?limit=50", "")
		return err
	})
	b.each(ctx, "chat message", 20, func(t *team, n int) error {
		_, err := b.call(ctx, t, "POST /chat/rooms/"+t.room+"/messages", fmt.Sprintf(`{"text": "The offer went out this morning", "client_id": "%d"}`, n))
		return err
	})
}

func (b *bench) measureUpkeep(ctx context.Context) {
	b.each(ctx, "tenant's size measured", 1, func(t *team, _ int) error {
		_, err := b.Operator.Measure(ctx, t.Tenant)
		return err
	})
	b.measure(ctx, "tenant in a backup", len(b.teams), func() error {
		_, err := b.Backups.Backup(ctx, io.Discard, nil)
		return err
	})
	b.ahead.Store(int64(8 * 24 * time.Hour))
	b.measure(ctx, "tenant's expired sign-ins removed", len(b.teams), func() error { return b.Sweep(ctx) })
}

// each does work some times for every tenant. With no name it only prepares.
func (b *bench) each(ctx context.Context, name string, times int, work func(t *team, n int) error) {
	b.measure(ctx, name, times*len(b.teams), func() (err error) {
		for n := 0; n < times*len(b.teams) && err == nil; n++ {
			err = work(&b.teams[n%len(b.teams)], n)
		}
		return errors.Join(err, b.Runner.Relay.Flush(ctx), b.Runner.Chain.Flush(ctx))
	})
}

func (b *bench) measure(ctx context.Context, name string, count int, work func() error) {
	if b.err != nil {
		return
	}
	before, err := b.reading(ctx)
	failure := work()
	after, afterErr := b.reading(ctx)
	if b.err = errors.Join(err, failure, afterErr); name == "" {
		return
	}
	for i, amount := range after {
		name += fmt.Sprintf("\t%.2f", (amount-before[i])/float64(count))
	}
	_, _ = fmt.Fprintln(b.table, name)
}

// reading has the table's columns, as totals so far.
func (b *bench) reading(ctx context.Context) ([]float64, error) {
	var bytes float64
	err := b.Cluster.Control.QueryRow(ctx, "SELECT pg_database_size(current_database())::float8").Scan(&bytes)
	own, ownErr := cputime.Process(os.Getpid())
	database, databaseErr := cputime.Postgres(b.DatabaseDir())
	return []float64{own.Seconds() * 1000, database.Seconds() * 1000, float64(time.Now().UnixMicro()) / 1000, bytes / 1000}, errors.Join(err, ownErr, databaseErr)
}

type answer struct {
	ID     string
	Tokens identity.Tokens
}

func (b *bench) call(ctx context.Context, t *team, request, body string) (a answer, err error) {
	method, path, _ := strings.Cut(request, " ")
	r, reply := httptest.NewRequestWithContext(ctx, method, t.URL+"/api/v1"+path, strings.NewReader(body)), httptest.NewRecorder()
	r.RemoteAddr = "127.0.0.1:1"
	r.Header.Set("User-Agent", browser)
	r.Header.Set("Authorization", "Bearer "+t.token)
	if b.Handler.ServeHTTP(reply, r); reply.Code/100 != 2 {
		return a, fmt.Errorf("%s: %d %s", request, reply.Code, reply.Body)
	} else if body == "" {
		return a, nil
	}
	return a, json.Unmarshal(reply.Body.Bytes(), &a)
}
