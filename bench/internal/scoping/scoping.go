// Package scoping measures what keeping tenants apart costs: the CPU time of Oselia
// and PostgreSQL for a request that lists 50 tasks, against the same handler over
// a plain WHERE tenant_id.
package scoping

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/bench/internal/boards"
	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/internal/infra/embedded"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Name selects the benchmark on the command line.
const Name = "scoping"

const (
	rowTenants    = 200
	schemaTenants = 50
	// A node has 28 connections for requests by default. The first number of
	// databases fits in them, and the second does not.
	fewDatabases  = 20
	manyDatabases = 40

	projectsEach = 5
	tasksEach    = 200

	requestsPerRound = 200
	// target is the most that the row tier may cost over the baseline.
	target = 0.05
)

// Run measures, and prints a table. It starts its own PostgreSQL.
func Run(ctx context.Context, out io.Writer, args []string) (err error) {
	if len(args) == 4 && args[0] == "serve" {
		return serve(ctx, out, args[1], args[2], args[3])
	}
	flags, options := pair.Flags(Name)
	allTiers := flags.Bool("all-tiers", false, "add the schema and database tiers, with a fifth of the rounds")
	if err := flags.Parse(args); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "oselia-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	postgres, err := embedded.Start(ctx, embedded.Options{
		Dir: filepath.Join(dir, "postgres"), Logger: slog.New(slog.DiscardHandler),
		// The measured requests write nothing, so fsync would only slow the seeding.
		Settings: []string{"fsync=off", "autovacuum=off", "shared_buffers=512MB"},
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, postgres.Close()) }()

	counts := map[pg.Tier]int{pg.TierRow: pair.Size(options, rowTenants, 10)}
	if *allTiers {
		counts[pg.TierSchema], counts[pg.TierDatabase] = schemaTenants, manyDatabases
	}
	tenants, err := seedAll(ctx, dir, postgres, counts)
	if err != nil {
		return fmt.Errorf("seed: %w", err)
	}
	r, stop, err := startServer(ctx, dir, postgres)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	result, err := compare(ctx, out, r, tenants, max(options.Rounds(150), 10))
	if err != nil {
		return err
	}
	return pair.Record(ctx, options, result)
}

func seedAll(ctx context.Context, dir string, postgres *embedded.Postgres, counts map[pg.Tier]int) (map[pg.Tier][]boards.Workspace, error) {
	node, err := open(ctx, dir, postgres.URL(), projects.New())
	if err != nil {
		return nil, err
	}
	tenants := map[pg.Tier][]boards.Workspace{}
	for tier, count := range counts {
		fmt.Fprintf(os.Stderr, "Creating %d %s-tier tenants with %d tasks each.\n", count, tier, projectsEach*tasksEach)
		if tenants[tier], err = boards.Seed(ctx, node, tier, boards.Size{Tenants: count, Projects: projectsEach, Tasks: tasksEach}); err != nil {
			break
		}
	}
	if err := errors.Join(err, node.Close()); err != nil {
		return nil, err
	}
	return tenants, settle(ctx, postgres.SuperuserURL())
}

// startServer runs Oselia in a process of its own, apart from the load generator.
func startServer(ctx context.Context, dir string, postgres *embedded.Postgres) (r rig, stop func() error, err error) {
	r.postgres = postgres.Dir
	self, err := os.Executable()
	if err != nil {
		return r, nil, err
	}
	server := exec.CommandContext(ctx, self, Name, "serve", dir, postgres.URL(), postgres.SuperuserURL()) //nolint:gosec // this program
	server.Stderr = os.Stderr
	input, inputErr := server.StdinPipe()
	output, outputErr := server.StdoutPipe()
	if err := errors.Join(inputErr, outputErr, server.Start()); err != nil {
		return r, nil, err
	}
	stop = func() error { return errors.Join(input.Close(), server.Wait()) }
	address, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		return r, nil, errors.Join(errors.New("the server did not start"), stop())
	}
	r.oselia, r.address = server.Process.Pid, strings.TrimSpace(address)
	r.client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: clients}}
	return r, stop, nil
}

func compare(ctx context.Context, out io.Writer, r rig, tenants map[pg.Tier][]boards.Workspace, rounds int) (result pair.Result, err error) {
	scans, err := r.checkAlike(ctx, tenants[pg.TierRow])
	if err != nil {
		return result, err
	}
	newArm := func(name, route string, workspaces []boards.Workspace) *arm {
		return &arm{name: name, route: route, workspaces: workspaces, requests: requestsPerRound}
	}
	plain := func(name string) *arm { return newArm(name, plainRoute, tenants[pg.TierRow]) }
	row := newArm("row tier", scopedRoute, tenants[pg.TierRow])
	// Each group has its own baseline, and the pool to itself.
	groups := [][]*arm{{plain("baseline"), plain("baseline again (control)"), row}}
	if databases := tenants[pg.TierDatabase]; databases != nil {
		groups = append(groups,
			[]*arm{plain("baseline"), newArm("schema tier", scopedRoute, tenants[pg.TierSchema])},
			[]*arm{plain("baseline"), newArm("database tier, within the pool", scopedRoute, databases[:fewDatabases])},
			[]*arm{plain("baseline"), newArm("database tier, beyond the pool", scopedRoute, databases)})
	}

	var report strings.Builder
	table := tabwriter.NewWriter(&report, 0, 0, 3, ' ', 0)
	_, _ = fmt.Fprintln(table, "CPU for one request\ttenants\tOselia µs\tPostgreSQL µs\tover the baseline (95% interval)")
	for i, arms := range groups {
		if i == 1 {
			rounds /= 5
		}
		fmt.Fprintf(os.Stderr, "Measuring the %s.\n", arms[len(arms)-1].name)
		if err := r.alternate(ctx, rounds, arms...); err != nil {
			return result, err
		}
		for _, a := range arms {
			cost := ""
			if ratio, margin := a.over(arms[0]); a != arms[0] {
				cost = fmt.Sprintf("%+.1f%% ± %.1f", 100*(ratio-1), 100*margin)
			}
			_, _ = fmt.Fprintf(table, "%s\t%d\t%.0f\t%.0f\t%s\n", a.name, len(a.workspaces), pair.Mean(a.oselia), pair.Mean(a.postgres), cost)
		}
	}
	_ = table.Flush() // into memory
	_, err = fmt.Fprintf(out, "%s\nBoth sides give the same bytes, through: %s.\nThe row tier's target of under %.0f%% is %s.\n",
		&report, strings.Join(scans, "; "), 100*target, verdict(row.over(groups[0][0])))
	goal := pair.Goal{Name: "list 50 tasks: tenant scoping alone", Peer: "the same handler with WHERE tenant_id", Target: 1 / (1 + target)}
	return goal.Less("µs of CPU", row.totals(), groups[0][0].totals()).Noted("%d tenants; the CPU time is Oselia's and PostgreSQL's", len(row.workspaces)), err
}

func verdict(ratio, margin float64) string {
	switch {
	case ratio+margin < 1+target:
		return "met"
	case ratio-margin > 1+target:
		return "missed"
	}
	return "within the interval, so this run does not decide it"
}
