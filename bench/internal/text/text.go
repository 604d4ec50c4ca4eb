// Package text measures our fastText against the original program, on one thread.
package text

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/bench/internal/cputime"
	"github.com/oselia-platform/oselia/internal/infra/fasttext"
)

// Name selects the benchmark on the command line.
const Name = "fasttext"

const (
	trainingLines = 40_000
	queryLines    = 100_000
	rounds        = 3
)

type shape struct {
	name, command                        string
	kind                                 fasttext.Kind
	dim, minN, maxN, wordNgrams, buckets int32
}

var shapes = []shape{
	{"Ours by default: 16 dimensions, character and word n-grams", "supervised", fasttext.Supervised, 16, 3, 5, 2, 30_000},
	{"fastText's default: 100 dimensions, words only", "supervised", fasttext.Supervised, 100, 0, 0, 1, 0},
	{"100 dimensions, character and word n-grams", "supervised", fasttext.Supervised, 100, 3, 6, 2, 200_000},
	{"Skip-gram, 100 dimensions", "skipgram", fasttext.SkipGram, 100, 3, 6, 1, 200_000},
	{"CBOW, 100 dimensions", "cbow", fasttext.CBOW, 100, 3, 6, 1, 200_000},
}

// lines have four labels and sixteen words each, by Zipf's law, a third of them Cyrillic.
func lines(seed uint64, n int) []byte {
	spelling, random := rand.New(rand.NewPCG(0, 0)), rand.New(rand.NewPCG(seed, 1)) //nolint:gosec // it is to be repeatable
	words := make([]string, 100_000)
	for i := range words {
		for range 3 + spelling.IntN(7) {
			words[i] += string([]rune{'a', 'a', 'а'}[i%3] + spelling.Int32N(26))
		}
	}
	var text []byte
	for zipf := rand.NewZipf(random, 1.2, 2, uint64(len(words))-100); n > 0; n-- {
		label := random.Uint64N(4)
		text = fmt.Appendf(text, "%s%d", fasttext.LabelPrefix, label)
		for range 16 {
			text = append(append(text, ' '), words[zipf.Uint64()+label*7]...)
		}
		text = append(text, '\n')
	}
	return text
}

// ours is the CPU time of some work in this process, the garbage collector's included.
func ours(work func() error) (time.Duration, error) {
	before, err := cputime.Process(os.Getpid())
	workErr := work()
	after, afterErr := cputime.Process(os.Getpid())
	return after - before, errors.Join(err, workErr, afterErr)
}

func theirs(ctx context.Context, args ...any) (time.Duration, error) {
	cmd := exec.CommandContext(ctx, "fasttext", strings.Fields(fmt.Sprintln(args...))...) //nolint:gosec // our own arguments
	if err := cmd.Run(); err != nil {
		return 0, fmt.Errorf("fasttext %v: %w", args, err)
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), nil
}

// least takes turns among the measurements, and keeps the best of each.
func least(n int, measurements ...func() (time.Duration, error)) ([]time.Duration, error) {
	best := make([]time.Duration, len(measurements))
	for round := range n {
		for i, measure := range measurements {
			took, err := measure()
			if err != nil {
				return nil, err
			}
			if round == 0 || took < best[i] {
				best[i] = took
			}
		}
	}
	return best, nil
}

// Run measures, and prints a table.
func Run(ctx context.Context, out io.Writer, _ []string) error {
	dir, err := os.MkdirTemp("", "oselia-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	for name, content := range map[string][]byte{"train": lines(1, trainingLines), "queries": lines(2, queryLines), "one": lines(3, 1)} {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			return err
		}
	}
	_, _ = fmt.Fprintln(out, "| Model | Training, ours | theirs | Ratio | Predictions a second, ours | theirs | Ratio |\n|---|---|---|---|---|---|---|")
	for _, s := range shapes {
		row, err := s.measure(ctx, dir+"/")
		if err != nil {
			return err
		}
		_, _ = fmt.Fprintln(out, row)
	}
	return nil
}

//nolint:gosec // the files are our own
func (s shape) measure(ctx context.Context, dir string) (string, error) {
	o := fasttext.Defaults(s.kind)
	o.Dim, o.MinN, o.MaxN, o.WordNgrams, o.Buckets = s.dim, s.minN, s.maxN, s.wordNgrams, s.buckets
	training, err := least(1, func() (time.Duration, error) {
		return ours(func() error {
			text, err := os.ReadFile(dir + "train")
			if err != nil {
				return err
			}
			m, err := fasttext.Train(ctx, bytes.NewReader(text), o)
			if err != nil {
				return err
			}
			file, err := os.Create(dir + "ours.bin")
			if err != nil {
				return err
			}
			return errors.Join(m.Write(file), file.Close())
		})
	}, func() (time.Duration, error) {
		return theirs(ctx, s.command, "-input", dir+"train", "-output", dir+"theirs", "-thread 1 -verbose 0 -dim", s.dim,
			"-minn", s.minN, "-maxn", s.maxN, "-wordNgrams", s.wordNgrams, "-bucket", s.buckets)
	}, func() (time.Duration, error) {
		return theirs(ctx, s.command, "-input", dir+"train", "-output", dir+"idle", "-thread 1 -verbose 0 -epoch 0 -dim", s.dim,
			"-minn", s.minN, "-maxn", s.maxN, "-wordNgrams", s.wordNgrams, "-bucket", s.buckets)
	})
	if err != nil {
		return "", err
	}
	// A run of no epochs takes out its start-up, and the text file of vectors that only it writes.
	epochs := training[1] - training[2]
	row := fmt.Sprintf("| %s | %.1f s | %.1f s | **%.1f** |", s.name, training[0].Seconds(), epochs.Seconds(), epochs.Seconds()/training[0].Seconds())
	if s.kind != fasttext.Supervised {
		return row + " | | |", nil
	}
	m, err := fasttext.Load(dir+"theirs.bin", 1<<30)
	if err != nil {
		return "", err
	}
	p := m.Predictor()
	run := func(file string) func() (time.Duration, error) {
		return func() (time.Duration, error) { return theirs(ctx, "test", dir+"theirs.bin", dir+file) }
	}
	predicting, err := least(rounds, run("queries"), run("one"), func() (time.Duration, error) {
		return ours(func() error {
			text, err := os.ReadFile(dir + "queries")
			for queries := bufio.NewScanner(bytes.NewReader(text)); queries.Scan(); {
				p.Best(queries.Text())
			}
			return err
		})
	})
	if err != nil {
		return "", err
	}
	own, other := queryLines/predicting[2].Seconds(), queryLines/(predicting[0]-predicting[1]).Seconds()
	return row + fmt.Sprintf(" %.0f | %.0f | **%.1f** |", own, other, own/other), nil
}
