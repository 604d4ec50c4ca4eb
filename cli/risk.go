package cli

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/oselia-platform/oselia/internal/domain/risk"
	"github.com/oselia-platform/oselia/internal/infra/fasttext"
	"github.com/oselia-platform/oselia/internal/infra/textfile"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

const (
	// maxModelFile leaves room for a model with fastText's default size.
	maxModelFile = 1 << 30
	// maxInputLine is how much of a line is classified.
	maxInputLine = 1 << 20
)

func (p *program) riskCommands() *cobra.Command {
	return group("risk", "Classify User-Agents, train and test models, and try policies",
		p.classifyCommand(), p.trainCommand(), p.testCommand(), p.vectorsCommand(), p.neighboursCommand(), p.replayCommand())
}

func loadClassifier(path string) (*fasttext.Model, error) {
	if path == "" {
		return useragent.Classifier(), nil
	}
	m, err := fasttext.Load(path, maxModelFile)
	if err == nil && m.Kind != fasttext.Supervised {
		err = fmt.Errorf("%s holds word vectors, and has no labels", path)
	}
	return m, err
}

// withText reads a file however it was saved. The name - is standard input.
func (p *program) withText(path string, use func(io.Reader) error) error {
	if path == "-" {
		return use(textfile.NewReader(p.stdin))
	}
	file, err := os.Open(path) //nolint:gosec // the operator names the file
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	if err := use(textfile.NewReader(file)); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// eachLine answers every line of standard input, whatever its bytes, and does not keep
// a program that asks line by line waiting.
func (p *program) eachLine(answer func(out *bufio.Writer, line string) error) error {
	in, out := bufio.NewReaderSize(transform.NewReader(p.stdin, unicode.BOMOverride(transform.Nop)), maxInputLine), bufio.NewWriter(p.stdout)
	for {
		raw, tooLong, err := in.ReadLine()
		line := string(raw)
		for tooLong && err == nil {
			_, tooLong, err = in.ReadLine()
		}
		if errors.Is(err, io.EOF) && line == "" {
			return out.Flush()
		} else if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err = answer(out, line); err == nil && in.Buffered() == 0 {
			err = out.Flush()
		}
		if err != nil {
			return err
		}
	}
}

func (p *program) classifyCommand() *cobra.Command {
	var path string
	var all bool
	cmd := &cobra.Command{
		Use: "classify", Short: "Print the label and its probability for the User-Agent on each line of input", Args: takes(0),
		RunE: func(*cobra.Command, []string) error {
			m, err := loadClassifier(path)
			if err != nil {
				return err
			}
			predictor := m.Predictor()
			return p.eachLine(func(out *bufio.Writer, line string) (err error) {
				text := useragent.Input(m, line)
				label, probability := predictor.Best(text)
				result, others := map[string]any(nil), ""
				if p.json {
					result = map[string]any{"label": label, "probability": probability}
				}
				if all {
					byLabel := map[string]float32{}
					for i, each := range predictor.Probabilities(text) {
						if byLabel[m.Labels()[i]] = each; m.Labels()[i] != label {
							others += fmt.Sprintf("\t%s\t%.6f", m.Labels()[i], each)
						}
					}
					result = map[string]any{"label": label, "probability": probability, "labels": byLabel}
				}
				if p.json {
					return json.NewEncoder(out).Encode(result)
				}
				_, err = fmt.Fprintf(out, "%s\t%.6f%s\n", label, probability, others)
				return err
			})
		},
	}
	cmd.Flags().StringVar(&path, "model", "", "a fastText .bin `file` (default the shipped classifier)")
	cmd.Flags().BoolVar(&all, "all", false, "follow the likeliest label with every other")
	return cmd
}

func (p *program) testCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use: "test FILE", Short: "Measure a classifier on a __label__ file", Args: takes(1),
		RunE: func(_ *cobra.Command, args []string) error {
			m, err := loadClassifier(path)
			if err != nil {
				return err
			}
			var examples []fasttext.Example
			if err := p.withText(args[0], func(r io.Reader) (err error) { examples, err = fasttext.ReadExamples(r); return err }); err != nil {
				return err
			}
			e, err := risk.Test(m, examples)
			if err != nil {
				return err
			}
			return p.result(e, func(w io.Writer) {
				figure := func(x float64) string { return fmt.Sprintf("%.3f", x) }
				row(w, fmt.Sprintf("%d examples, accuracy %.3f, mean F1 %.3f\n", e.Examples, e.Accuracy, e.F1))
				header := []any{"LABEL", "EXAMPLES", "PRECISION", "RECALL", "F1", "AUC"}
				for _, l := range e.Labels {
					header = append(header, "AS "+l.Label)
				}
				row(w, header...)
				for i, l := range e.Labels {
					cells := []any{l.Label, l.Examples, figure(l.Precision), figure(l.Recall), figure(l.F1), figure(l.AUC)}
					if len(l.ROC) == 0 {
						cells[5] = "-"
					}
					for _, n := range e.Confusion[i] {
						cells = append(cells, n)
					}
					row(w, cells...)
				}
			})
		},
	}
	cmd.Flags().StringVar(&path, "model", "", "a fastText .bin `file` (default the shipped classifier)")
	return cmd
}

func (p *program) vectorsCommand() *cobra.Command {
	var path string
	var words bool
	cmd := &cobra.Command{
		Use: "vectors", Short: "Print the vector of each line of input", Args: takes(0),
		RunE: func(*cobra.Command, []string) error {
			m, err := fasttext.Load(path, maxModelFile)
			if err != nil {
				return err
			}
			vector := m.SentenceVector
			if words {
				vector = m.WordVector
			}
			return p.eachLine(func(out *bufio.Writer, line string) error {
				v := vector(strings.TrimSpace(line))
				if p.json {
					return json.NewEncoder(out).Encode(v)
				}
				_, err := fmt.Fprintln(out, strings.Trim(fmt.Sprint(v), "[]"))
				return err
			})
		},
	}
	require(cmd, &path, "model", "a fastText .bin `file`")
	cmd.Flags().BoolVar(&words, "words", false, "take each line as one word, and not as a sentence")
	return cmd
}

func (p *program) neighboursCommand() *cobra.Command {
	var path string
	var count int
	cmd := &cobra.Command{
		Use: "neighbours WORD", Short: "Print the words that are nearest to one", Args: takes(1),
		RunE: func(_ *cobra.Command, args []string) error {
			m, err := fasttext.Load(path, maxModelFile)
			if err != nil {
				return err
			}
			nearest := m.Neighbours(args[0], count)
			return p.result(map[string]any{"items": nearest}, func(w io.Writer) {
				for _, n := range nearest {
					row(w, n.Word, fmt.Sprintf("%.6f", n.Similarity))
				}
			})
		},
	}
	require(cmd, &path, "model", "a fastText .bin `file`")
	cmd.Flags().IntVar(&count, "count", 10, "how many to print")
	return cmd
}
