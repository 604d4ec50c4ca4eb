// Bench runs Oselia's benchmarks: all of them, or the one that is named.
// docs/performance.md and docs/benchmarks.md give their methods and the current figures.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/oselia-platform/oselia/bench/internal/accounts"
	"github.com/oselia-platform/oselia/bench/internal/attacks"
	"github.com/oselia-platform/oselia/bench/internal/burst"
	"github.com/oselia-platform/oselia/bench/internal/chat"
	"github.com/oselia-platform/oselia/bench/internal/decision"
	"github.com/oselia-platform/oselia/bench/internal/importing"
	"github.com/oselia-platform/oselia/bench/internal/moving"
	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/bench/internal/scoping"
	"github.com/oselia-platform/oselia/bench/internal/tenancy"
	"github.com/oselia-platform/oselia/bench/internal/text"
	"github.com/oselia-platform/oselia/bench/internal/units"
	"github.com/oselia-platform/oselia/bench/internal/voice"
)

type benchmark struct {
	name string
	// run takes the arguments that follow the benchmark's name.
	run func(ctx context.Context, out io.Writer, args []string) error
}

// pairsName selects all the comparisons, and gives each the flags that follow it.
const pairsName = "pairs"

// comparisons measure Oselia beside something else, and record it in bench/out/results.json.
func comparisons() []benchmark {
	return []benchmark{
		{tenancy.TasksName, tenancy.RunTasks},
		{scoping.Name, scoping.Run},
		{tenancy.CreateName, tenancy.RunCreate},
		{tenancy.MigrateName, tenancy.RunMigrate},
		{chat.ChannelsName, chat.RunChannels},
		{accounts.KeycloakName, accounts.RunKeycloak}, {accounts.UsersName, accounts.RunUsers},
		{voice.PipecatName, voice.RunPipecat},
	}
}

func others() []benchmark {
	return []benchmark{
		{burst.Name, burst.Run}, {moving.Name, moving.Run},
		{text.Name, text.Run}, {attacks.Name, attacks.Run}, {decision.Name, decision.Run},
		{importing.Name, importing.Run},
		{chat.SocketsName, chat.RunSockets}, {chat.HistoryName, chat.RunHistory}, {units.Name, units.Run},
		{voice.Name, voice.Run},
	}
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:])
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	all := slices.Concat(comparisons(), others())
	if len(args) == 0 {
		return runEach(ctx, all, nil)
	}
	if args[0] == pairsName {
		return runEach(ctx, comparisons(), args[1:])
	}
	if args[0] == pair.ReportName {
		return pair.WriteReport(ctx, os.Stdout, args[1:])
	}
	i := slices.IndexFunc(all, func(b benchmark) bool { return b.name == args[0] })
	if i < 0 {
		return fmt.Errorf("there is no benchmark %q; see docs/performance.md and docs/benchmarks.md", args[0])
	}
	return all[i].run(ctx, os.Stdout, args[1:])
}

// runEach goes on after a failure, so that one does not cost the figures of all the rest.
func runEach(ctx context.Context, benchmarks []benchmark, args []string) (failures error) {
	for _, b := range benchmarks {
		if err := b.run(ctx, os.Stdout, args); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", b.name, err))
		}
		if ctx.Err() != nil {
			break
		}
	}
	return failures
}
