package fasttext

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// worker is one thread of a training.
type worker struct {
	*training
	random *rand.Rand
	step   float32

	hidden, gradient, pending, scores []float32
	rows, targets                     []int32
	hashes                            []uint32
	sentence                          []*term

	// likelihood is the product of the right answers' probabilities since lossSum took it in.
	likelihood, lossSum float64
	examples            int
}

func (t *training) newWorker(seed uint64, thread int) *worker {
	vector := func() []float32 { return make([]float32, t.Dim) }
	return &worker{
		training: t, random: rand.New(rand.NewPCG(seed, uint64(thread)+2)), step: float32(t.rate), likelihood: 1, //nolint:gosec // it is to be repeatable
		hidden: vector(), gradient: vector(), pending: vector(), scores: make([]float32, t.output.rows()),
	}
}

// run takes its lines in a new order each epoch, since files are often sorted by label.
func (w *worker) run(ctx context.Context, lines []int32) {
	learn, unreported := w.passage, 0
	if w.Kind == Supervised {
		learn = w.example
	}
	for range w.Epochs {
		w.random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		for _, i := range lines {
			line := w.corpus.line(i)
			learn(line)
			if unreported += len(line); unreported > int(w.UpdateRate) {
				if w.report(unreported); ctx.Err() != nil {
					return
				}
				unreported = 0
			}
		}
	}
	w.report(unreported)
}

func (w *worker) report(tokens int) {
	w.seen.Add(int64(tokens))
	w.step = float32(w.rate * (1 - w.done()))
	w.loss.Store(math.Float64bits((w.lossSum - math.Log(w.likelihood)) / float64(max(1, w.examples))))
}

// note takes one logarithm for many answers.
func (w *worker) note(probability float32) {
	if w.likelihood *= float64(max(probability, 1e-5)); w.likelihood < 1e-200 {
		w.lossSum, w.likelihood = w.lossSum-math.Log(w.likelihood), 1
	}
}

func (w *worker) example(line []int32) {
	w.rows, w.targets, w.hashes = w.rows[:0], w.targets[:0], w.hashes[:0]
	for _, token := range line {
		if t := &w.corpus.terms[token]; t.isLabel {
			w.targets = append(w.targets, t.id)
		} else {
			w.rows, w.hashes = append(w.rows, t.rows...), append(w.hashes, t.hash)
		}
	}
	if w.rows = w.appendWordNgrams(w.rows, w.hashes); len(w.rows) == 0 {
		return
	}
	w.average(w.rows)
	w.descend(w.targets[w.random.IntN(len(w.targets))])
	scale(w.gradient, 1/float32(len(w.rows)))
	w.input.spread(w.gradient, w.rows)
}

func (w *worker) passage(line []int32) {
	w.sentence = w.sentence[:0]
	for _, token := range line {
		if t := &w.corpus.terms[token]; t.id >= 0 && w.random.Float32() <= w.keep[t.id] {
			w.sentence = append(w.sentence, t)
		}
	}
	if len(w.sentence) < 2 {
		return
	}
	for i, word := range w.sentence {
		reach := 1 + w.random.IntN(int(w.Window))
		around := [2][]*term{w.sentence[max(0, i-reach):i], w.sentence[i+1 : min(len(w.sentence), i+1+reach)]}
		if w.targets = append(w.targets[:0], word.id); w.Kind == CBOW {
			w.cbow(word, around)
		} else {
			w.skipGram(word, around)
		}
	}
}

func (w *worker) cbow(word *term, around [2][]*term) {
	w.rows = w.rows[:0]
	for _, side := range around {
		for _, near := range side {
			w.rows = append(w.rows, near.rows...)
		}
	}
	w.average(w.rows)
	w.descend(word.id)
	w.input.spread(w.gradient, w.rows)
}

// skipGram reads and writes the word's rows once for all its neighbours: adding a
// gradient to every row adds just that to their mean.
func (w *worker) skipGram(word *term, around [2][]*term) {
	w.average(word.rows)
	clear(w.pending)
	for _, side := range around {
		for _, near := range side {
			w.targets[0] = near.id
			w.descend(near.id)
			addScaled(w.hidden, w.gradient, 1)
			addScaled(w.pending, w.gradient, 1)
		}
	}
	w.input.spread(w.pending, word.rows)
}

func (w *worker) average(rows []int32) {
	clear(w.hidden)
	w.input.sum(w.hidden, rows)
	scale(w.hidden, 1/float32(len(rows)))
}

// descend moves the output rows towards a target, and leaves the hidden layer's gradient.
//
//nolint:gosec // outputs are counted in an int32
func (w *worker) descend(target int32) {
	clear(w.gradient)
	w.examples++
	switch outputs := int32(len(w.scores)); w.Loss {
	case Softmax:
		for i := range outputs {
			w.scores[i] = dot(w.output.row(i), w.hidden)
		}
		softmax(w.scores)
		w.note(w.scores[target])
		w.scores[target]--
		for i := range outputs {
			exchange(w.output.row(i), w.hidden, w.gradient, -w.step*w.scores[i])
		}
	case OneVsAll:
		for i := range outputs {
			w.binary(i, slices.Contains(w.targets, i))
		}
	case NegativeSampling:
		w.binary(target, true)
		for drawn := int32(0); drawn < w.Negatives; {
			if other := w.noise.draw(w.random); other != target {
				w.binary(other, false)
				drawn++
			}
		}
	case Hierarchical:
		for node := target; int(node) < len(w.tree)-1; node = w.tree[node].parent {
			w.binary(w.tree[node].parent-outputs, w.tree[node].right)
		}
	}
}

func (w *worker) binary(output int32, yes bool) {
	row := w.output.row(output)
	p := steppedSigmoid(dot(row, w.hidden))
	miss := -p
	if yes {
		miss = 1 - p
	}
	if w.note(1 - max(miss, -miss)); miss != 0 {
		exchange(row, w.hidden, w.gradient, w.step*miss)
	}
}
