// Package decision measures one risk decision against one password hash, with a short
// history and with a long one.
package decision

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/bench/internal/cputime"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

// Name selects the benchmark on the command line.
const Name = "decision"

const (
	users    = 5000
	rounds   = 12
	perRound = 150
	browser  = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.%d.0 Safari/537.36"
)

type history struct {
	node    *platform.Platform
	scope   *txn.Scope
	signIns int
	trial   identity.Trial
	users   []uuid.UUID
}

// Run measures, and prints a table.
func Run(ctx context.Context, out io.Writer, args []string) (err error) {
	flags := flag.NewFlagSet(Name, flag.ContinueOnError)
	location := flags.String("location", filepath.Join(platform.DefaultData, "location"), "the `folder` of location data")
	if err := flags.Parse(args); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "oselia-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	config := platform.Config{Data: dir, Logger: slog.New(slog.DiscardHandler)}
	if *location, err = filepath.Abs(*location); err == nil {
		err = os.Symlink(*location, config.LocationDir())
	}
	if err != nil {
		return err
	}
	node, err := platform.Open(ctx, platform.Options{Config: config})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	watching, stop := context.WithCancel(ctx)
	defer stop()
	go node.Registry.Bus.Run(watching)

	histories := []*history{{node: node, signIns: 100_000}, {node: node, signIns: 1_000_000}}
	for _, h := range histories {
		if err := h.seed(ctx); err != nil {
			return fmt.Errorf("seed: %w", err)
		}
	}
	return measure(ctx, out, node, histories)
}

// client is new each time, so that no cache has its User-Agent.
func client() identity.Client {
	//nolint:gosec // any will do
	return identity.Client{Addr: fmt.Sprintf("46.219.%d.%d", rand.N(256), rand.N(256)), Agent: fmt.Sprintf(browser, rand.N(1_000_000))}
}

// seed gives one user a full profile through the engine, and copies their rows.
func (h *history) seed(ctx context.Context) error {
	t, err := h.node.CreateTenant(ctx, tenant.Draft{Slug: fmt.Sprint("past-", h.signIns), Tier: pg.TierDatabase}, nil)
	if err != nil {
		return err
	}
	h.scope = h.node.Command(t, "auth")
	first, err := h.node.Identity.CreateUser(ctx, h.scope, identity.NewUser{Email: "first@example.com", Role: app.Member})
	for i := 0; i < 250 && err == nil; i++ {
		err = h.scope.Update(ctx, func(tx *txn.Tx) (err error) {
			if h.trial, err = h.node.Identity.Imagine(ctx, tx, first.ID, client()); err != nil {
				return err
			}
			ruling, err := h.node.Risk.Judge(ctx, tx, h.trial)
			return errors.Join(err, h.node.Risk.Completed(ctx, tx, h.trial, ruling, fmt.Sprint("device ", i%3)))
		})
	}
	run := func(sql string, args ...any) {
		if err == nil {
			err = h.scope.Update(ctx, func(tx *txn.Tx) error { return tx.Defer(sql, args...) })
		}
	}
	run(`INSERT INTO oselia_users (id, email, email_verified, name, name_search, role, password_hash, created_at)
		SELECT md5(n::text)::uuid, n || '@example.com', true, 'Person', 'person', 'member', '', now() FROM generate_series(0, $1::int - 1) AS n`, users)
	run(`INSERT INTO oselia_risk_profiles (user_id, profile) SELECT md5(n::text)::uuid, profile FROM oselia_risk_profiles, generate_series(0, $1::int - 1) AS n`, users)
	for from := 0; from < h.signIns; from += 50_000 {
		run(`INSERT INTO oselia_risk_decisions (id, user_id, time, event, score, level, outcome, shadow, completed, search, details, expires_at)
			SELECT lpad(to_hex(n), 32, '0')::uuid, md5((n % $2)::text)::uuid, time - interval '80 days' + n * interval '5 s', event, score, level, outcome, shadow, completed, search, details, expires_at
			FROM (SELECT * FROM oselia_risk_decisions ORDER BY id DESC LIMIT 1) AS one, generate_series($1::int, $1 + 49999) AS n`, from, users)
		run(`INSERT INTO oselia_risk_counts (key, n, expires_at)
			SELECT -1 - (hashtextextended(n::text, 0) & 9223372036854775807), 3, now() + interval '1 day' FROM generate_series($1::int, $1 + 49999, 3) AS n`, from)
	}
	if err != nil {
		return err
	}
	return h.scope.View(ctx, func(tx *txn.Tx) error {
		return tx.QueryRow(ctx, "SELECT array_agg(id) FROM oselia_users").Scan(&h.users)
	})
}

// decide has a transaction of its own, where a sign-in shares one. It is a known device's, and so is allowed.
func (h *history) decide(ctx context.Context) error {
	trial := h.trial
	trial.Client, trial.User.ID, trial.Device = client(), h.users[rand.N(len(h.users))], "device 1" //nolint:gosec // any will do
	return h.scope.Update(ctx, func(tx *txn.Tx) error {
		ruling, err := h.node.Risk.Judge(ctx, tx, trial)
		if err == nil && ruling.Outcome != identity.Allow && !ruling.Odd {
			err = errors.New("the engine has failed")
		}
		return err
	})
}

func measure(ctx context.Context, out io.Writer, node *platform.Platform, histories []*history) error {
	var err error
	used := func(total time.Duration, failure error) time.Duration {
		err = errors.Join(err, failure)
		return total
	}
	// The least of the rounds leaves out those in which PostgreSQL was still tidying up after the seed.
	best := make([]time.Duration, 1+len(histories))
	timed := func(slot, times int, work func() error) {
		// Reading PostgreSQL's time is work of our own, and so stays outside ours.
		before := used(cputime.Postgres(node.DatabaseDir())) + used(cputime.Process(os.Getpid()))
		for i := 0; i < times && err == nil; i++ {
			err = work()
		}
		after := used(cputime.Process(os.Getpid())) + used(cputime.Postgres(node.DatabaseDir()))
		if each := (after - before) / time.Duration(times); best[slot] == 0 || each < best[slot] {
			best[slot] = each
		}
	}
	for range rounds {
		timed(0, 5, func() error { _, err := node.Identity.Hasher.Hash(ctx, "one password"); return err })
		for i, h := range histories {
			timed(1+i, perRound, func() error { return h.decide(ctx) })
		}
	}
	if err != nil {
		return err
	}
	text := fmt.Sprintf("Location data: %v. One password hash: %.1f ms.\n\n| Past sign-ins | One decision | Of a hash |\n|---|---|---|\n", node.Risk.Locator.Available(), best[0].Seconds()*1000)
	for i, h := range histories {
		text += fmt.Sprintf("| %d | %.2f ms | %.1f%% |\n", h.signIns, best[1+i].Seconds()*1000, 100*best[1+i].Seconds()/best[0].Seconds())
	}
	_, err = io.WriteString(out, text)
	return err
}
