package pair

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

const outDir = "bench/out"

// Goal is a line of the results before it is measured. Name and Peer together identify it.
type Goal struct {
	Name string `json:"name"`
	Peer string `json:"peer"`
	// Target is the least ratio that meets the goal. Zero means that the figure is only reported.
	Target float64 `json:"target"`
}

// Result is a line of bench/out/results.json.
type Result struct {
	Goal
	// Ratio is in Oselia's favour when it is above 1: a tenth of the peer's memory is 10.
	Ratio float64 `json:"ratio"`
	Met   bool    `json:"met"`
	// Margin is half of the ratio's 95% confidence interval.
	Margin float64 `json:"margin,omitempty"`
	Rounds int     `json:"rounds,omitempty"`
	// Unit is that of both figures' values.
	Unit   string `json:"unit,omitempty"`
	Ours   Figure `json:"ours,omitzero"`
	Theirs Figure `json:"theirs,omitzero"`
	// Note gives the sizes, and whatever else a reader needs.
	Note     string            `json:"note,omitempty"`
	Error    string            `json:"error,omitempty"`
	Versions map[string]string `json:"versions,omitempty"`
	// Benchmark is the command that measures it.
	Benchmark string `json:"benchmark"`
}

// Figure is what one side did.
type Figure struct {
	Value float64 `json:"value"`
	// CPU and Postgres are milliseconds of CPU time for one operation.
	CPU      float64 `json:"cpu_ms,omitempty"`
	Postgres float64 `json:"postgres_cpu_ms,omitempty"`
	// Afterwork is the seconds that it stayed busy after a round.
	Afterwork float64 `json:"afterwork_s,omitempty"`
}

// More compares values of which more is better, round by round.
func (g Goal) More(unit string, ours, theirs []float64) Result {
	r := Result{Goal: g, Unit: unit, Rounds: len(ours), Ours: Figure{Value: Mean(ours)}, Theirs: Figure{Value: Mean(theirs)}}
	r.Ratio, r.Margin = Ratio(ours, theirs)
	if math.IsNaN(r.Ratio) || math.IsInf(r.Ratio, 0) || r.Ratio <= 0 {
		return g.Failed(fmt.Errorf("%v and %v %s have no ratio", ours, theirs, unit))
	}
	r.Met = r.Ratio >= g.Target
	return r
}

// Less compares values of which less is better, such as memory.
func (g Goal) Less(unit string, ours, theirs []float64) Result {
	r := g.More(unit, theirs, ours)
	r.Ours, r.Theirs = r.Theirs, r.Ours
	return r
}

// Rate compares operations a second.
func (g Goal) Rate(ours, theirs Turns) Result {
	r := g.More("a second", ours.Rates(), theirs.Rates())
	r.Ours, r.Theirs = ours.Figure(ours.Rates()), theirs.Figure(theirs.Rates())
	return r
}

// Duration compares the time of one operation.
func (g Goal) Duration(ours, theirs Turns) Result {
	r := g.Less("ms", ours.Times(), theirs.Times())
	r.Ours, r.Theirs = ours.Figure(ours.Times()), theirs.Figure(theirs.Times())
	return r
}

// Failed is the result when a side could not be installed or measured.
func (g Goal) Failed(err error) Result { return Result{Goal: g, Error: err.Error()} }

// Noted adds a note.
func (r Result) Noted(format string, args ...any) Result {
	r.Note = fmt.Sprintf(format, args...)
	return r
}

// Fail reports the error for each of the goals that has no result yet, and returns it.
// It does nothing for nil, or after an interrupt.
func (r *Rig) Fail(err error, goals ...Goal) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	for _, g := range goals {
		if !slices.ContainsFunc(r.results, func(known Result) bool { return known.Goal == g }) {
			r.Report(g.Failed(err))
		}
	}
	return err
}

func (r Result) String() string {
	if r.Error != "" {
		return fmt.Sprintf("%s, beside %s: NOT MEASURED: %.100q", r.Name, r.Peer, r.Error)
	}
	text := fmt.Sprintf("%s, beside %s: %s times; %s\n    ours   %s\n    theirs %s",
		r.Name, r.Peer, r.spread(), r.verdict(), r.Ours.describe(r.Unit), r.Theirs.describe(r.Unit))
	if r.Note != "" {
		text += "\n    " + r.Note
	}
	return text
}

func (r Result) spread() string {
	if r.Margin == 0 {
		return short(r.Ratio)
	}
	return short(r.Ratio) + " ± " + strconv.FormatFloat(r.Margin, 'f', decimals(r.Ratio), 64)
}

func (r Result) verdict() string {
	switch {
	case r.Target == 0:
		return "no target"
	case r.Met:
		return "target " + short(r.Target) + " met"
	}
	return "target " + short(r.Target) + " MISSED"
}

func (f Figure) describe(unit string) string {
	text := short(f.Value) + " " + unit
	if f.CPU > 0 {
		text += fmt.Sprintf("; CPU %s ms each, and %s in PostgreSQL", short(f.CPU), short(f.Postgres))
	}
	if f.Afterwork >= glance.Seconds() {
		text += fmt.Sprintf("; busy for %.1f s after a round", f.Afterwork)
	}
	return text
}

// short keeps three digits, or all those before the point.
func short(v float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'f', decimals(v), 64), 64) // it was just written
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func decimals(v float64) int {
	if v <= 0 {
		return 0
	}
	return max(0, 2-int(math.Floor(math.Log10(v))))
}

// Record writes results to bench/out/results.json, or to quick.json beside it. [Run] calls it.
func Record(ctx context.Context, options *Options, results ...Result) error {
	if len(results) == 0 {
		return nil
	}
	path, err := options.resultsFile(ctx)
	if err != nil {
		return err
	}
	return merge(path, options.name, results)
}

func (o *Options) resultsFile(ctx context.Context) (string, error) {
	dir, err := root(ctx)
	return filepath.Join(dir, outDir, Size(o, "results.json", "quick.json")), err
}

func load(path string) (results []Result, err error) {
	text, err := os.ReadFile(path) //nolint:gosec // our own
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(text, &results); err != nil {
		return nil, fmt.Errorf("read %s: %w; remove it", path, err)
	}
	return results, nil
}

// merge puts each result in the place of the same line's last one, and keeps all other lines.
func merge(path, benchmark string, results []Result) error {
	all, err := load(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, r := range results {
		r.Benchmark = benchmark
		if i := slices.IndexFunc(all, func(old Result) bool { return old.Name == r.Name && old.Peer == r.Peer }); i >= 0 {
			all[i] = r
		} else {
			all = append(all, r)
		}
	}
	text, err := json.MarshalIndent(all, "", "  ")
	if err := errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o750)); err != nil {
		return err
	}
	if err := os.WriteFile(path+".new", append(text, '\n'), 0o600); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}
