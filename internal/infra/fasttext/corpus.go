package fasttext

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

const (
	// maxLine is the longest line of a training file, in bytes.
	maxLine = 128 << 20
	// maxSentence cuts unsupervised text, so that threads can share a file of one line.
	maxSentence = 1024
)

// Example is a line of a __label__ file.
type Example struct {
	Labels []string
	Text   string
}

// String is the line.
func (e Example) String() string {
	return LabelPrefix + strings.Join(e.Labels, " "+LabelPrefix) + " " + strings.Join(strings.Fields(e.Text), " ")
}

func unlabelled(line int) error {
	return fmt.Errorf("line %d has no label; write each line like: %sbrowser Mozilla/5.0", line, LabelPrefix)
}

var gluedLabel = regexp.MustCompile(LabelPrefix + `\S*\x{a0}`)

// eachLine skips blank lines, and fails if there is no other.
func eachLine(r io.Reader, visit func(number int, line string) error) error {
	lines, empty := bufio.NewScanner(r), true
	lines.Buffer(nil, maxLine)
	for number := 1; lines.Scan(); number++ {
		line := lines.Text()
		if word, _, _ := nextWord(line); word == "" {
			continue
		}
		// It would make the word after a label part of that label.
		if empty = false; strings.Contains(line, "\u00a0") && gluedLabel.MatchString(line) {
			return fmt.Errorf("line %d has a no-break space in a label; use a plain space after it", number)
		}
		if err := visit(number, line); err != nil {
			return err
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("a line is longer than %d MiB", maxLine>>20)
	case err == nil && empty:
		return errors.New("the file is empty: it has no labels and no text")
	default:
		return err
	}
}

// ReadExamples reads a __label__ file.
func ReadExamples(r io.Reader) (examples []Example, err error) {
	err = eachLine(r, func(number int, line string) error {
		var labels, words []string
		for word, _, rest := nextWord(line); word != ""; word, _, rest = nextWord(rest) {
			if label, ok := strings.CutPrefix(word, LabelPrefix); !ok {
				words = append(words, word)
			} else if label != "" {
				labels = append(labels, label)
			}
		}
		if labels == nil {
			return unlabelled(number)
		}
		examples = append(examples, Example{labels, strings.Join(words, " ")})
		return nil
	})
	return examples, err
}

// term is a distinct token of a corpus.
type term struct {
	entry
	hash    uint32
	isLabel bool
	// id is its place among the model's words or labels, or -1 if it is too rare.
	id   int32
	rows []int32
}

// corpus is a training file, read once: every epoch then works on numbers.
type corpus struct {
	terms  []term
	tokens []int32
	// ends holds where each line ends in tokens.
	ends []int
	// severalLabels is whether some line has more than one.
	severalLabels bool
}

func (c *corpus) line(i int32) []int32 {
	if i == 0 {
		return c.tokens[:c.ends[0]]
	}
	return c.tokens[c.ends[i-1]:c.ends[i]]
}

func readCorpus(r io.Reader, supervised bool) (*corpus, error) {
	c, known := &corpus{}, map[string]int32{}
	add := func(word string, h uint32) *term {
		at, ok := known[word]
		if !ok {
			word, at = strings.Clone(word), int32(len(c.terms)) //nolint:gosec // memory ends long before
			known[word] = at
			c.terms = append(c.terms, term{entry: entry{text: word}, hash: h, isLabel: strings.HasPrefix(word, LabelPrefix), id: -1})
		}
		c.tokens = append(c.tokens, at)
		c.terms[at].count++
		return &c.terms[at]
	}
	return c, eachLine(r, func(number int, line string) error {
		labels, length := 0, 0
		for word, h, rest := nextWord(line); word != ""; word, h, rest = nextWord(rest) {
			if word != LabelPrefix && add(word, h).isLabel {
				labels++
			}
			if length++; !supervised && length%maxSentence == 0 {
				c.ends = append(c.ends, len(c.tokens))
			}
		}
		if supervised && labels == 0 {
			return unlabelled(number)
		}
		add(endOfLine, endHash)
		c.ends, c.severalLabels = append(c.ends, len(c.tokens)), c.severalLabels || labels > 1
		return nil
	})
}

// fill gives a model its dictionary, and the terms their places in it.
func (c *corpus) fill(m *Model) {
	var words, labels []*term
	for i := range c.terms {
		if t := &c.terms[i]; t.isLabel && m.Kind == Supervised {
			labels = append(labels, t)
		} else if !t.isLabel && t.count >= int64(m.MinCount) {
			words = append(words, t)
		}
	}
	for _, group := range [][]*term{words, labels} {
		slices.SortStableFunc(group, func(a, b *term) int { return cmp.Compare(b.count, a.count) })
		for id, t := range group {
			t.id, m.entries = int32(id), append(m.entries, t.entry)
		}
	}
	m.words, m.tokens = int32(len(words)), int64(len(c.tokens)) //nolint:gosec // likewise
	m.index()
	var scratch []int32
	for i := range c.terms {
		if t := &c.terms[i]; !t.isLabel && (t.id >= 0 || m.Kind == Supervised) {
			scratch = m.appendWord(scratch[:0], t.text, t.hash)
			t.rows = slices.Clone(scratch)
		}
	}
}
