package fasttext_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/oselia-platform/oselia/internal/infra/fasttext"
)

var topics = map[string][]string{
	"їжа":    strings.Fields("борщ вареники пиріг ґрунтовий сніданок soup naïve 寿司"),
	"travel": strings.Fields("train квиток потяг hotel border airport 🚆 mountains"),
	"code":   strings.Fields("compiler Go-http-client/1.1 помилка pointer commit a я stack"),
	"money":  strings.Fields("гривня invoice payment рахунок €100 credit debt bank"),
	"sport":  strings.Fields("м'яч goal stadium тренер runner score match league"),
}

// lines are labelled, and have some words that no other line has.
func lines(seed uint64, n int, several bool) string {
	random, names := rand.New(rand.NewPCG(seed, 0)), []string{"їжа", "travel", "travel", "code", "money", "sport"}
	var out strings.Builder
	for range n {
		for again := true; again; again = several && random.IntN(3) == 0 {
			name := names[random.IntN(len(names))]
			out.WriteString(fasttext.LabelPrefix + name + " ")
			for range 2 + random.IntN(5) {
				out.WriteString(topics[name][random.IntN(8)] + " ")
			}
		}
		fmt.Fprintf(&out, "і\tthe шум%d\n", random.IntN(5000))
	}
	return out.String()
}

func write(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// original runs the fastText program, and returns the fields of each line that it prints.
func original(t *testing.T, input string, args ...string) (printed [][]string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "fasttext", args...)
	cmd.Stdin = strings.NewReader(input)
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("fasttext %v: %v (scripts/setup.sh fasttext installs it)", args, err)
	}
	for line := range strings.Lines(string(out)) {
		printed = append(printed, strings.Fields(line))
	}
	return printed
}

func trainedByOriginal(t *testing.T, text, command string) (*fasttext.Model, string) {
	out := filepath.Join(t.TempDir(), "model")
	original(t, "", append(strings.Fields(command), "-input", write(t, text), "-output", out, "-thread", "1", "-verbose", "0")...)
	m, err := fasttext.Load(out+".bin", 1<<30)
	must(t, err)
	return m, out + ".bin"
}

func options(kind fasttext.Kind, loss fasttext.Loss) fasttext.Options {
	o := fasttext.Defaults(kind)
	o.Loss, o.Dim, o.Buckets, o.MinN, o.MaxN, o.MinCount, o.Sampling = loss, 21, 5003, 1, 4, 2, 1
	if kind == fasttext.Supervised {
		o.WordNgrams, o.Rate, o.Epochs = 3, 0.7, 15
	}
	return o
}

func encoded(t testing.TB, m *fasttext.Model) []byte {
	var file bytes.Buffer
	must(t, m.Write(&file))
	return file.Bytes()
}

func trainedByUs(t *testing.T, text string, o fasttext.Options) (*fasttext.Model, string) {
	m, err := fasttext.Train(t.Context(), strings.NewReader(text), o)
	must(t, err)
	return m, write(t, string(encoded(t, m)))
}

func near(t *testing.T, what string, got float32, printed string) {
	t.Helper()
	if want, err := strconv.ParseFloat(printed, 64); err != nil || math.Abs(float64(got)-want) > 1e-4 {
		t.Errorf("%s: we give %v, and fastText %s", what, got, printed)
	}
}

func TestPredictionsAgreeWithFastTextWhicheverSideTrained(t *testing.T) {
	queries := lines(2, 150, true) + "\nНевідомі слова\n\xff\x80broken \x80\xbf\n  spaced \r\n" + strings.Repeat("довге", 500) + "\n"
	agree := func(t *testing.T, m *fasttext.Model, path string) {
		p, printed := m.Predictor(), original(t, queries, "predict-prob", path, "-", "-1")
		for i, query := range slices.Collect(strings.Lines(queries)) {
			ours := slices.Clone(p.Probabilities(query))
			for pair := range slices.Chunk(printed[i], 2) {
				near(t, query, ours[slices.Index(m.Labels(), strings.TrimPrefix(pair[0], fasttext.LabelPrefix))], pair[1])
			}
			if best, _ := p.Best(query); fasttext.LabelPrefix+best != printed[i][0] && printed[i][1] != printed[i][3] {
				t.Errorf("%q: we say %s, and fastText %v", query, best, printed[i])
			}
		}
	}
	for name, loss := range map[string]fasttext.Loss{"softmax": fasttext.Softmax, "ova": fasttext.OneVsAll, "hs": fasttext.Hierarchical, "ns": fasttext.NegativeSampling} {
		text := lines(1, 400, name == "ova")
		t.Run("theirs "+name, func(t *testing.T) {
			m, path := trainedByOriginal(t, text, "supervised -dim 16 -bucket 7001 -minn 2 -maxn 5 -wordNgrams 2 -minCount 2 -epoch 15 -lr 0.7 -loss "+name)
			agree(t, m, path)
		})
		t.Run("ours "+name, func(t *testing.T) {
			m, path := trainedByUs(t, text, options(fasttext.Supervised, loss))
			agree(t, m, path)
			if result := original(t, lines(3, 200, false), "test", path, "-"); result[1][1] < "0.97" {
				t.Errorf("it has not learnt: %v", result)
			}
		})
	}
	t.Run("no n-grams, and more labels than dimensions", func(t *testing.T) {
		m, path := trainedByOriginal(t, lines(1, 400, false), "supervised -dim 3 -epoch 10")
		agree(t, m, path)
		if file, err := os.ReadFile(path); err != nil || !bytes.Equal(file, encoded(t, m)) {
			t.Errorf("a model is not written back as it was read (%v)", err)
		}
	})
}

func TestVectorsAgreeWithFastText(t *testing.T) {
	text := lines(1, 1500, false)
	for name, train := range map[string]func(*testing.T) (*fasttext.Model, string){
		"their skip-gram": func(t *testing.T) (*fasttext.Model, string) {
			return trainedByOriginal(t, text, "skipgram -dim 12 -bucket 3001 -t 1")
		},
		"our skip-gram": func(t *testing.T) (*fasttext.Model, string) {
			return trainedByUs(t, text, options(fasttext.SkipGram, fasttext.NegativeSampling))
		},
		"our CBOW on three threads": func(t *testing.T) (*fasttext.Model, string) {
			o := options(fasttext.CBOW, fasttext.NegativeSampling)
			o.Threads, o.MinN, o.MinCount, o.Epochs = 3, 4, 5, 15
			return trainedByUs(t, text, o)
		},
		"our classifier": func(t *testing.T) (*fasttext.Model, string) {
			return trainedByUs(t, text, options(fasttext.Supervised, fasttext.Softmax))
		},
	} {
		t.Run(name, func(t *testing.T) {
			m, path := train(t)
			for _, printed := range original(t, "борщ небачене", "print-word-vectors", path) {
				for i, x := range m.WordVector(printed[0]) {
					near(t, printed[0], x/10, fmt.Sprint(number(printed[i+1])/10)) // it prints five digits
				}
			}
			sentence := original(t, "гривня for a потяг\n", "print-sentence-vectors", path)[0]
			for i, x := range m.SentenceVector("гривня for a потяг") {
				near(t, "a sentence", x, sentence[i])
			}
			theirs := original(t, "вареники\n", "nn", path, "3")
			for i, n := range m.Neighbours("вареники", 3) {
				near(t, n.Word, n.Similarity, theirs[i][len(theirs[i])-1])
				if m.Kind != fasttext.Supervised && !slices.Contains(topics["їжа"], n.Word) {
					t.Errorf("%s is near вареники", n.Word)
				}
			}
		})
	}
}

func number(text string) float64 {
	n, _ := strconv.ParseFloat(text, 64)
	return n
}

func TestSeveralLabelsAreLearntTogether(t *testing.T) {
	var done float64
	o := options(fasttext.Supervised, 0)
	o.Progress = func(share, _ float64) { done = share }
	m, _ := trainedByUs(t, lines(1, 1500, true), o)
	p := m.Predictor()
	for i, probability := range p.Probabilities("борщ пиріг soup гривня invoice bank") {
		if label := m.Labels()[i]; (probability > 0.5) != (label == "їжа" || label == "money") {
			t.Errorf("%s has %v", label, probability)
		}
	}
	if done != 1 {
		t.Errorf("progress ended at %v", done)
	}
	if n := testing.AllocsPerRun(50, func() { p.Best("Mozilla/5.0 невідоме борщ (X11; Linux)") }); n != 0 {
		t.Errorf("a prediction allocates %v times", n)
	}
}

func TestBadModelsAreRefusedWithTheCause(t *testing.T) {
	text := lines(1, 300, false)
	m, path := trainedByOriginal(t, text, "supervised -dim 4 -bucket 300 -wordNgrams 2")
	original(t, "", "quantize", "-input", write(t, text), "-output", strings.TrimSuffix(path, ".bin"))
	whole := string(encoded(t, m))
	for file, cause := range map[string]string{
		strings.TrimSuffix(path, "bin") + "ftz":           "quantised",
		write(t, whole[:len(whole)-1]):                    "truncated",
		write(t, whole[:200]):                             "truncated",
		write(t, text):                                    "not a fastText model",
		write(t, whole[:len(whole)-4]+"\x00\x00\xc0\x7f"): "no usable numbers",
		write(t, whole+strings.Repeat("x", 1<<20)):        "too large",
	} {
		if _, err := fasttext.Load(file, 1<<20); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		altered := []byte(whole)
		altered[rapid.IntRange(0, 140).Draw(t, "at")] = rapid.Byte().Draw(t, "to")
		if m, err := fasttext.Read(bytes.NewReader(altered), int64(len(altered))); err == nil && m.Kind == fasttext.Supervised {
			if _, p := m.Predictor().Best(rapid.String().Draw(t, "line")); !(p >= 0 && p <= 1) {
				t.Fatalf("the probability is %v", p)
			}
		}
	})
}

func TestBadTrainingIsRefusedWithTheCause(t *testing.T) {
	for text, cause := range map[string]string{
		"": "empty", "__label__a\u00a0x": "no-break space", "just words\n": "line 1 has no label", "__label__a x\n\n__label__ y\n": "line 3 has no label", "__label__a x\n__label__a y": "two labels",
	} {
		if _, err := fasttext.Train(t.Context(), strings.NewReader(text), options(fasttext.Supervised, 0)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: want %q, got %v", text, cause, err)
		}
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if _, err := fasttext.Train(stopped, strings.NewReader(lines(1, 100, false)), options(fasttext.Supervised, 0)); !errors.Is(err, context.Canceled) {
		t.Errorf("a stopped training gave %v", err)
	}
}
