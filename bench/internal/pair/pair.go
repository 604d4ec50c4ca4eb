// Package pair measures Oselia beside something else: on one PostgreSQL, under one load
// generator, in rounds that alternate. It needs Linux.
//
// A comparison calls [Run], starts its sides with [Rig.Install] and [Rig.Start], measures
// them with [Rig.Alternate], and gives [Rig.Report] each line of the results.
package pair

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/embedded"
)

// Options are the flags that every comparison takes.
type Options struct {
	// Quick asks for the smallest run that shows that the comparison works.
	Quick bool
	// Profile is a folder for Oselia's CPU profiles, or empty.
	Profile string
	// Alone leaves the peer out, for a quick look at a change to Oselia. See [Rig.Compare].
	Alone bool

	name   string
	rounds int
	length time.Duration
}

// Flags declares the options. The comparison adds its own flags, and parses them.
func Flags(name string) (*flag.FlagSet, *Options) {
	flags, o := flag.NewFlagSet(name, flag.ContinueOnError), &Options{name: name}
	flags.BoolVar(&o.Quick, "quick", false, "only show that it works, and record to quick.json")
	flags.StringVar(&o.Profile, "profile", "", "a `folder` for profiles of Oselia and its SQL, taken in a round that does not count")
	flags.BoolVar(&o.Alone, "alone", false, "where the peer is slow to set up, measure only Oselia, and record nothing of it")
	flags.IntVar(&o.rounds, "rounds", 0, "how many rounds each side gets (default the comparison's own)")
	flags.DurationVar(&o.length, "time", 0, "how long a round of load lasts (default 2s)")
	return flags, o
}

// Size chooses between the values for a full run and for a quick one.
func Size[T any](o *Options, full, quick T) T {
	if o.Quick {
		return quick
	}
	return full
}

// Rounds is the number that was asked for, or else usual. A spread takes at least two.
func (o *Options) Rounds(usual int) int {
	if o.rounds > 0 {
		return max(o.rounds, 2)
	}
	return Size(o, usual, 2)
}

// Time is the length of a round of load.
func (o *Options) Time() time.Duration {
	if o.length > 0 {
		return o.length
	}
	return Size(o, 2*time.Second, 500*time.Millisecond)
}

// Rig is one run of a comparison.
type Rig struct {
	*Options
	// Root is the repository, and Dir a folder that is removed after the run.
	Root, Dir string
	// Postgres serves both sides, through its Unix socket.
	Postgres *embedded.Postgres
	// Versions goes into each result. A comparison adds its peer's.
	Versions map[string]string

	out       io.Writer
	binary    string
	processes []*Process
	results   []Result
}

// Run starts PostgreSQL and calls work. It then stops every process that work started,
// and records what work reported, even if it failed later.
func Run(ctx context.Context, out io.Writer, options *Options, work func(*Rig) error) (err error) {
	r := &Rig{Options: options, out: out, Versions: map[string]string{"Go": strings.TrimPrefix(runtime.Version(), "go")}}
	if r.Root, err = root(ctx); err != nil {
		return err
	}
	if r.Dir, err = os.MkdirTemp("", "oselia-bench-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(r.Dir) }()
	settings := postgresSettings
	if options.Profile != "" {
		settings = slices.Concat(settings, statementSettings)
	}
	r.Postgres, err = embedded.Start(ctx, embedded.Options{Dir: filepath.Join(r.Dir, "postgres"), Logger: slog.New(slog.DiscardHandler), Settings: settings})
	if err != nil {
		return err
	}
	defer func() {
		for _, p := range slices.Backward(r.processes) {
			p.Stop()
		}
		err = errors.Join(err, r.Postgres.Close())
	}()
	if r.Versions["PostgreSQL"], err = r.postgresVersion(ctx); err != nil {
		return err
	}
	if options.Profile != "" {
		if err := r.trackStatements(ctx, "none"); err != nil {
			return err
		}
	}
	err = work(r)
	return errors.Join(err, Record(ctx, options, r.results...))
}

// Report prints a result, and keeps it for the record.
func (r *Rig) Report(result Result) {
	result.Versions = r.Versions
	r.results = append(r.results, result)
	_, _ = fmt.Fprintln(r.out, result) // the record is what counts
}

// Progress tells the person who waits what is going on.
func Progress(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

func root(ctx context.Context) (string, error) {
	module, err := exec.CommandContext(ctx, "go", "env", "GOMOD").Output()
	if path := strings.TrimSpace(string(module)); err == nil && filepath.Base(path) == "go.mod" {
		return filepath.Dir(path), nil
	}
	return "", errors.Join(errors.New("run the benchmarks inside the repository, with Go installed"), err)
}
