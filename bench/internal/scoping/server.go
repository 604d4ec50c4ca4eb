package scoping

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

// The last segments of the routes that list a project's tasks.
const (
	scopedRoute = "tasks"
	plainRoute  = "plain"
	planSuffix  = "-plan"
)

func open(ctx context.Context, dir, databaseURL string, served app.App) (*platform.Platform, error) {
	return platform.Open(ctx, platform.Options{Apps: []app.App{served}, Config: platform.Config{
		Data: dir, DatabaseURL: databaseURL, BaseURL: "http://localhost", RateLimit: -1,
		Logger: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})),
	}})
}

// serve is the measured process. It prints its address, and ends with its input.
func serve(ctx context.Context, out io.Writer, dir, databaseURL, bypassURL string) error {
	pool, err := plainPool(ctx, bypassURL)
	if err != nil {
		return err
	}
	defer pool.Close()
	node, err := open(ctx, dir, databaseURL, withBaseline(projects.New(), &baseline{pool: pool}))
	if err != nil {
		return err
	}
	defer func() { _ = node.Close() }()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	// Caches need the bus. Other background work would only add the same time to both sides.
	go node.Registry.Bus.Run(ctx)

	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	server := &http.Server{Handler: node.Handler, ReadHeaderTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }()
	if _, err := fmt.Fprintln(out, listener.Addr()); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, os.Stdin)
	return errors.Join(err, server.Close())
}

// plainPool has the codecs and settings of Oselia's own connections.
func plainPool(ctx context.Context, bypassURL string) (*pgxpool.Pool, error) {
	config, err := pgxpool.ParseConfig(bypassURL)
	if err != nil {
		return nil, err
	}
	config.MaxConns = clients
	config.ConnConfig.Database = "oselia"
	config.ConnConfig.RuntimeParams["search_path"] = pg.Shared().Schema
	config.ConnConfig.RuntimeParams["jit"] = "off"
	config.AfterConnect = func(_ context.Context, conn *pgx.Conn) error {
		pg.RegisterTypes(conn.TypeMap())
		return nil
	}
	return pgxpool.NewWithConfig(ctx, config)
}

// withBaseline mounts the handler that lists tasks a second time, over plain SQL,
// and adds a route for each of the two that shows its plan.
func withBaseline(served app.App, base *baseline) app.App {
	scoped := served.Routes[slices.IndexFunc(served.Routes, func(r app.Route) bool { return r.Name == scopedRoute })]
	list := scoped.Handler.InTx
	variant := func(name string, output reflect.Type, handle func(context.Context, app.Tx, any) (any, error)) {
		route := scoped
		route.Name, route.Path, route.Handler.Output, route.Handler.InTx = name, "/{id}/"+name, output, handle
		served.Routes = append(served.Routes, route)
	}
	variant(plainRoute, scoped.Handler.Output, func(ctx context.Context, tx app.Tx, in any) (any, error) {
		return list(ctx, plainTx{tx, base}, in)
	})
	explain := func(ctx context.Context, tx app.Tx, in any) (any, error) {
		explained := &explainingTx{Tx: tx}
		_, err := list(ctx, explained, in)
		return explained.plan, err
	}
	variant(scopedRoute+planSuffix, reflect.TypeFor[[]string](), explain)
	variant(plainRoute+planSuffix, reflect.TypeFor[[]string](), func(ctx context.Context, tx app.Tx, in any) (any, error) {
		return explain(ctx, plainTx{tx, base}, in)
	})
	return served
}

// baseline is storage with no row-level security, no fence and no transaction.
type baseline struct {
	pool      *pgxpool.Pool
	rewritten sync.Map
}

type plainTx struct {
	app.Tx
	*baseline
}

func (tx plainTx) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	plain, known := tx.rewritten.Load(sql)
	if !known {
		filter := fmt.Sprintf("tenant_id = $%d AND ", len(args)+1)
		plain = strings.NewReplacer(" t WHERE ", " t WHERE t."+filter, " p WHERE ", " p WHERE p."+filter).Replace(sql)
		if strings.Count(plain.(string), filter) != strings.Count(sql, " FROM projects_") {
			return nil, fmt.Errorf("the baseline cannot add its tenant filter to every table of: %s", sql)
		}
		tx.rewritten.Store(sql, plain)
	}
	// The scoped path does not pay for watching the context, so neither does this.
	return tx.pool.Query(context.WithoutCancel(ctx), plain.(string), append(args, tx.Tenant().ID)...)
}

// QueryRow and Exec would pass through the scoped path, and so flatter it.
func (plainTx) QueryRow(context.Context, string, ...any) pgx.Row {
	panic("the baseline has only Query")
}

func (plainTx) Exec(context.Context, string, ...any) (pgconn.CommandTag, error) {
	panic("the baseline has only Query")
}

type explainingTx struct {
	app.Tx
	plan []string
}

func (tx *explainingTx) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	rows, err := tx.Tx.Query(ctx, "EXPLAIN (COSTS OFF) "+sql, args...)
	if err != nil {
		return nil, err
	}
	lines, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return nil, err
	}
	tx.plan = append(tx.plan, lines...)
	return tx.Tx.Query(ctx, sql, args...)
}
