package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/internal/domain/risk"
	"github.com/oselia-platform/oselia/internal/infra/depot"
	"github.com/oselia-platform/oselia/internal/infra/fasttext"
)

var (
	modelKinds = map[string]fasttext.Kind{"supervised": fasttext.Supervised, "skipgram": fasttext.SkipGram, "cbow": fasttext.CBOW}
	losses     = map[string]fasttext.Loss{"": 0, "softmax": fasttext.Softmax, "ova": fasttext.OneVsAll, "hs": fasttext.Hierarchical, "ns": fasttext.NegativeSampling}
)

func choose[T any](flag, name string, choices map[string]T) (T, error) {
	chosen, ok := choices[strings.ToLower(name)]
	if !ok {
		return chosen, fmt.Errorf("--%s is one of: %s", flag, strings.Join(slices.DeleteFunc(slices.Sorted(maps.Keys(choices)), func(s string) bool { return s == "" }), ", "))
	}
	return chosen, nil
}

// oneThreadUpTo is the size of a file that trains in moments, and so may as well be repeatable.
const oneThreadUpTo = 1 << 20

func (p *program) trainCommand() *cobra.Command {
	o := risk.TrainingDefaults()
	var output, kind, loss string
	cmd := &cobra.Command{
		Use: "train FILE", Short: "Train a fastText classifier on a __label__ file, or word vectors on plain text", Args: takes(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			var kindErr, lossErr error
			o.Kind, kindErr = choose("kind", kind, modelKinds)
			o.Loss, lossErr = choose("loss", loss, losses)
			if err := errors.Join(kindErr, lossErr); err != nil {
				return err
			}
			if output == "" {
				output = strings.TrimSuffix(args[0], filepath.Ext(args[0])) + ".bin"
			}
			if filepath.Clean(output) == filepath.Clean(args[0]) || output == "-.bin" {
				return errors.New("name the model's file with --output")
			}
			var text []byte
			if err := p.withText(args[0], func(r io.Reader) (err error) { text, err = io.ReadAll(r); return err }); err != nil {
				return err
			}
			adapt(&o, text, cmd.Flags().Changed)
			bar := p.bar()
			o.MaxBytes, o.Progress = maxModelFile, func(done, loss float64) {
				bar.show(fmt.Sprintf("training, with a loss of %.4f", loss), int64(100*done), 100)
			}
			m, err := fasttext.Train(cmd.Context(), bytes.NewReader(text), o)
			if bar.clear(); err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			if err := depot.WriteFile(output, m.Write); err != nil {
				return fmt.Errorf("write %s: %w", output, err)
			}
			return p.result(map[string]any{"model": output, "labels": m.Labels()}, func(w io.Writer) { row(w, "Wrote "+output+".", strings.Join(m.Labels(), " ")) })
		},
	}
	f := cmd.Flags()
	f.StringVarP(&output, "output", "o", "", "the model's `file` (default FILE with .bin)")
	f.StringVar(&kind, "kind", "supervised", "supervised, skipgram or cbow")
	f.StringVar(&loss, "loss", "", "softmax, ova, hs or ns (default softmax; ova if a line has several labels; ns for vectors)")
	f.Int32Var(&o.Dim, "dim", o.Dim, "the size of a vector")
	f.Int32Var(&o.Epochs, "epochs", 0, "passes over the file (default 25, and more for a small one; 5 for vectors)")
	f.Float64Var(&o.Rate, "rate", 0, "the learning rate (default 0.5; 0.05 for vectors)")
	f.Int32Var(&o.MinN, "min-n", o.MinN, "the shortest character n-gram")
	f.Int32Var(&o.MaxN, "max-n", o.MaxN, "the longest character n-gram; 0 for none")
	f.Int32Var(&o.WordNgrams, "word-ngrams", o.WordNgrams, "the longest run of words, for a classifier")
	f.Int32Var(&o.Buckets, "buckets", o.Buckets, "how many rows the n-grams share")
	f.Int32Var(&o.MinCount, "min-count", 0, "how often a word must occur (default 1; 5 for vectors)")
	f.Int32Var(&o.Window, "window", o.Window, "how many words on each side count, for vectors")
	f.Int32Var(&o.Negatives, "negatives", o.Negatives, "how many negative samples to draw")
	f.IntVar(&o.Threads, "threads", 0, "one is repeatable (default one for a file under 1 MiB, and else every core)")
	f.Uint64Var(&o.Seed, "seed", 0, "the seed of all that is random")
	return cmd
}

// adapt fills in the options whose defaults depend on the kind of model and on the file.
func adapt(o *fasttext.Options, text []byte, given func(flag string) bool) {
	usual := fasttext.Defaults(o.Kind)
	if o.Kind == fasttext.Supervised {
		usual = risk.TrainingDefaults()
		usual.Epochs = risk.EpochsFor(bytes.Count(text, []byte(fasttext.LabelPrefix)))
	}
	if len(text) > oneThreadUpTo {
		usual.Threads = runtime.GOMAXPROCS(0)
	}
	for flag, fill := range map[string]func(){
		"epochs": func() { o.Epochs = usual.Epochs }, "rate": func() { o.Rate = usual.Rate }, "min-count": func() { o.MinCount = usual.MinCount },
		"loss": func() { o.Loss = usual.Loss }, "threads": func() { o.Threads = usual.Threads },
	} {
		if !given(flag) {
			fill()
		}
	}
}
