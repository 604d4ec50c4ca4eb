// Package moving measures what a live move costs a tenant's writers, and how the
// memory of a move, an export and an import depends on the tenant's size.
package moving

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/cli"
	"github.com/oselia-platform/oselia/internal/domain/move"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed/ledger"
)

// Name selects the benchmark on the command line.
const Name = "move"

const (
	writerCount = 6
	quietFor    = 5 * time.Second
)

// Run measures, and prints a table. The mover is the real command, in a process of its own.
func Run(ctx context.Context, out io.Writer, args []string) (err error) {
	if len(args) > 0 && args[0] == "tenant" {
		os.Args = append(os.Args[:1], args...)
		cli.Main(ledger.New())
	}
	flags := flag.NewFlagSet(Name, flag.ContinueOnError)
	rows := flags.Int("rows", 1_000_000, "the size of the larger tenant; the other has a tenth")
	rest := flags.Duration("rest", 0, "each writer's pause between writes")
	if err := flags.Parse(args); err != nil {
		return err
	}
	b := bench{rest: *rest}
	if b.dir, err = os.MkdirTemp("", "oselia-bench-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.dir) }()
	b.node, err = platform.Open(ctx, platform.Options{
		Apps: []app.App{ledger.New()}, Config: platform.Config{Data: b.dir, RateLimit: -1, Logger: slog.New(slog.DiscardHandler)},
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, b.node.Close()) }()
	ctx, stop := context.WithCancel(ctx)
	defer b.background.Wait()
	defer stop()
	b.background.Go(func() { b.node.Registry.Bus.Run(ctx) })
	b.background.Go(func() { b.node.Runner.Chain.Run(ctx) })

	var results [2]result
	for i, size := range []int{*rows / 10, *rows} {
		if results[i], err = b.measure(ctx, size); err != nil {
			return fmt.Errorf("%d rows: %w", size, err)
		}
	}
	takeover, err := b.takeover(ctx, results[0].rows)
	if err != nil {
		return fmt.Errorf("takeover: %w", err)
	}
	return report(out, results, takeover)
}

type bench struct {
	dir        string
	rest       time.Duration
	node       *platform.Platform
	background sync.WaitGroup
}

type cost struct {
	took time.Duration
	peak int64
}

type result struct {
	rows                   int
	move, export, imported cost
	pause, quiet, slowest  time.Duration
	writes                 int64
}

func slugOf(rows int) string { return fmt.Sprint("rows-", rows) }

func (b *bench) measure(ctx context.Context, rows int) (r result, err error) {
	slug, file := slugOf(rows), filepath.Join(b.dir, "archive")
	token, err := ledger.Open(ctx, b.node, tenant.Draft{Slug: slug}, rows)
	if err != nil {
		return r, err
	}
	writers := &ledger.Writers{Nodes: []*platform.Platform{b.node}, Slug: slug, Token: token, Rest: b.rest}
	writers.Start(ctx, writerCount)
	time.Sleep(quietFor)
	r = result{rows: rows, quiet: writers.TakeSlowest(), writes: -writers.Writes.Load()}
	r.move, err = b.command(ctx, "move", slug, "--tier", "database")
	r.slowest, r.writes = writers.TakeSlowest(), r.writes+writers.Writes.Load()
	if err := errors.Join(err, writers.Stop(ctx, int64(rows))); err != nil {
		return r, err
	}
	last, err := b.lastMove(ctx, slug)
	if r.pause = time.Duration(last.PauseMS) * time.Millisecond; err == nil {
		r.export, err = b.command(ctx, "export", slug, file, "--encrypt")
	}
	if err == nil {
		r.imported, err = b.command(ctx, "import", file, "--slug", slug+"-copy", "--tier", "schema")
	}
	return r, err
}

func (b *bench) lastMove(ctx context.Context, slug string) (move.Move, error) {
	t, err := b.node.FindTenant(ctx, slug)
	if err != nil {
		return move.Move{}, err
	}
	moves, err := b.node.Mover.Of(ctx, t.ID)
	if err != nil {
		return move.Move{}, err
	}
	return moves[0], nil
}

func (b *bench) start(ctx context.Context, args ...string) (*exec.Cmd, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, self, append([]string{Name, "tenant", "--data", b.dir}, args...)...) //nolint:gosec // this program
	cmd.Env, cmd.Stderr = []string{}, new(bytes.Buffer)
	return cmd, cmd.Start()
}

// command watches the kernel's high-water mark. What wait reports would include this process's own.
func (b *bench) command(ctx context.Context, args ...string) (c cost, err error) {
	began := time.Now()
	cmd, err := b.start(ctx, args...)
	if err != nil {
		return c, err
	}
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case err := <-ended:
			if c.took = time.Since(began); err != nil {
				return c, fmt.Errorf("%s: %w: %s", args[0], err, cmd.Stderr)
			}
			return c, nil
		case <-time.After(20 * time.Millisecond):
		}
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)) // it may have just ended
		if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
			kib, _ := strconv.ParseInt(strings.Fields(rest)[0], 10, 64)
			c.peak = kib << 10
		}
	}
}

// takeover kills a mover in mid-copy, and times how soon a node has the tenant in hand again.
func (b *bench) takeover(ctx context.Context, rows int) (time.Duration, error) {
	cmd, err := b.start(ctx, "move", slugOf(rows), "--tier", "schema")
	for last := (move.Move{}); err == nil && (last.FinishedAt != nil || last.RowsCopied == 0); time.Sleep(10 * time.Millisecond) {
		last, err = b.lastMove(ctx, slugOf(rows))
	}
	if err != nil {
		return 0, err
	}
	resumed := make(chan time.Time, len(move.Points))
	b.node.Mover.Reached = func(string) { resumed <- time.Now() }
	b.background.Go(func() { b.node.Mover.Run(ctx) })
	if err := cmd.Process.Kill(); err != nil {
		return 0, err
	}
	killed := time.Now()
	_ = cmd.Wait()
	select {
	case at := <-resumed:
		return at.Sub(killed), nil
	case <-time.After(time.Minute):
		return 0, errors.New("no node took the move over")
	}
}

func report(out io.Writer, results [2]result, takeover time.Duration) error {
	w := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	line := func(name, target string, value func(result) any) {
		_, _ = fmt.Fprintf(w, "%s\t%v\t%v\t%s\n", name, value(results[0]), value(results[1]), target)
	}
	ms := func(d time.Duration) any { return d.Round(time.Millisecond) }
	line("Rows", "Target", func(r result) any { return r.rows })
	line("Write pause", "under 250ms", func(r result) any { return r.pause })
	line("Slowest request during the move", "", func(r result) any { return ms(r.slowest) })
	line("Slowest request before it", "", func(r result) any { return ms(r.quiet) })
	line("Writes during the move, none lost", "", func(r result) any { return r.writes })
	for i, name := range []string{"Move", "Export", "Import"} {
		of := func(r result) cost { return []cost{r.move, r.export, r.imported}[i] }
		line(name+": time", "", func(r result) any { return of(r).took.Round(100 * time.Millisecond) })
		line(name+": peak memory", fmt.Sprintf("the same; the ratio is %.2f", float64(of(results[1]).peak)/float64(of(results[0]).peak)),
			func(r result) any { return fmt.Sprintf("%.1f MB", float64(of(r).peak)/1e6) })
	}
	_, _ = fmt.Fprintf(w, "Takeover after a kill\t%v\t\tunder 5s\n", ms(takeover))
	return w.Flush()
}
