// Rebuild fetches the User-Agent corpora, measures the classifier on shapes that it has
// not seen, and writes the shipped models. Run it with "make classifier".
package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/internal/infra/fasttext"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

const (
	folds = 5
	// perGroup keeps ten thousand near-copies from drowning the rest.
	perGroup = 12
)

func main() {
	corpora := flag.String("corpora", ".tools/corpora", "where to keep what is fetched")
	out := flag.String("out", "internal/infra/useragent/models", "where to write the models")
	flag.Parse()
	if err := run(context.Background(), *corpora, *out); err != nil {
		fmt.Fprintln(os.Stderr, "rebuild:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, corpora, out string) error {
	if err := fetch(ctx, corpora); err != nil {
		return err
	}
	samples, err := load(corpora)
	if err != nil {
		return err
	}
	groups := group(samples)
	if err := crossValidate(ctx, groups); err != nil {
		return err
	}
	for name, train := range map[string]func(context.Context, [][]sample) (*fasttext.Model, error){"classifier.bin": trainClassifier, "vectors.bin": trainVectors} {
		var file bytes.Buffer
		m, err := train(ctx, groups)
		if err == nil {
			err = m.Write(&file)
		}
		if err == nil {
			err = os.WriteFile(filepath.Join(out, name), file.Bytes(), 0o644) //nolint:gosec // a source file
		}
		if err != nil {
			return err
		}
		fmt.Printf("%s: %d kB\n", name, file.Len()/1000)
	}
	return nil
}

func isBot(label string) bool { return label == useragent.Crawler || label == useragent.Tool }

var (
	comment = regexp.MustCompile(`\(([A-Za-z]*)[^()]*\)|\[[^\]]*\]`)
	product = regexp.MustCompile(`^[A-Za-z]+`)
)

// shapes are what near-copies have in common: all of them their words; bots their name;
// apps their first word; and browsers what is left without the device and the locale.
func (s sample) shapes() []string {
	shapes := []string{"words " + strings.Join(useragent.Words(s.header), " ")}
	switch first := product.FindString(s.header); {
	case isBot(s.label) && s.family != "":
		return append(shapes, "bot "+s.family)
	case isBot(s.label):
		return shapes
	case s.label == useragent.App && first != "Mozilla":
		return append(shapes, "app "+first)
	}
	return append(shapes, "frame "+strings.Join(useragent.Words(comment.ReplaceAllString(s.header, " $1 ")), " "))
}

// group joins samples that share any shape.
func group(samples []sample) (groups [][]sample) {
	root, owner := make([]int, len(samples)), map[string]int{}
	find := func(i int) int {
		for root[i] != i {
			i = root[i]
		}
		return i
	}
	for i, s := range samples {
		root[i] = i
		for _, shape := range s.shapes() {
			if other, ok := owner[shape]; ok {
				root[find(i)] = find(other)
			}
			owner[shape] = find(i)
		}
	}
	byRoot := map[int][]sample{}
	for i, s := range samples {
		byRoot[find(i)] = append(byRoot[find(i)], s)
	}
	for _, i := range slices.Sorted(maps.Keys(byRoot)) {
		groups = append(groups, byRoot[i])
	}
	return groups
}

// thin takes a few distinct texts, spread over a group: more from a large one, but far from all.
func thin(group []sample, text func(string) string) (examples []fasttext.Example) {
	seen := map[string]bool{}
	for _, s := range group {
		if t := text(s.header); !seen[t] {
			seen[t], examples = true, append(examples, fasttext.Example{Labels: []string{s.label}, Text: t})
		}
	}
	kept := make([]fasttext.Example, min(len(examples), perGroup+len(examples)/25))
	for i := range kept {
		kept[i] = examples[i*len(examples)/len(kept)]
	}
	return kept
}

// trainClassifier repeats the examples of a scarce label, up to four times.
func trainClassifier(ctx context.Context, groups [][]sample) (*fasttext.Model, error) {
	byLabel, most := map[string][]string{}, 0
	for _, g := range groups {
		for _, e := range thin(g, useragent.Tokens) {
			byLabel[e.Labels[0]] = append(byLabel[e.Labels[0]], e.String()+"\n")
			most = max(most, len(byLabel[e.Labels[0]]))
		}
	}
	// No person's program sends nothing.
	byLabel[useragent.Tool] = append(byLabel[useragent.Tool], fasttext.Example{Labels: []string{useragent.Tool}, Text: useragent.Tokens("")}.String()+"\n")
	var text strings.Builder
	for _, label := range slices.Sorted(maps.Keys(byLabel)) {
		text.WriteString(strings.Repeat(strings.Join(byLabel[label], ""), min(4, (most+len(byLabel[label])/2)/len(byLabel[label]))))
	}
	o := fasttext.Defaults(fasttext.Supervised)
	o.Dim, o.Buckets, o.MinN, o.MaxN, o.MinCount, o.Epochs, o.Rate = 8, 30_000, 3, 5, 2, 25, 0.5
	return fasttext.Train(ctx, strings.NewReader(text.String()), o)
}

func trainVectors(ctx context.Context, groups [][]sample) (*fasttext.Model, error) {
	var text strings.Builder
	for _, g := range groups {
		for _, e := range thin(g, func(header string) string { return strings.Join(useragent.Words(header), " ") }) {
			text.WriteString(e.Text + "\n")
		}
	}
	o := fasttext.Defaults(fasttext.SkipGram)
	o.Dim, o.Buckets, o.MinN, o.MaxN, o.Epochs, o.Sampling = 16, 3000, 4, 5, 30, 1e-3
	return fasttext.Train(ctx, strings.NewReader(text.String()), o)
}
