package fasttext

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"
)

// Options says how to train.
type Options struct {
	// Args with no Loss mean softmax, or one-vs-all if some line has several labels.
	Args
	// Rate is the learning rate, which falls to zero as training goes.
	Rate float64
	// Threads above one make training faster, and no longer repeatable.
	Threads int
	Seed    uint64
	// MaxBytes refuses a larger model before it is made. Zero is no limit.
	MaxBytes int64
	// Progress, if set, gets the share that is done and the mean loss, a few times a second.
	Progress func(done, loss float64)
}

// Defaults are fastText's own for a kind of model, on one thread.
func Defaults(kind Kind) Options {
	args := Args{Dim: 100, Window: 5, Epochs: 5, MinCount: 1, Negatives: 5, WordNgrams: 1, Kind: kind, Buckets: 2_000_000, UpdateRate: 100, Sampling: 1e-4}
	if kind == Supervised {
		return Options{Args: args, Rate: 0.1, Threads: 1}
	}
	args.MinCount, args.MinN, args.MaxN, args.Loss = 5, 3, 6, NegativeSampling
	return Options{Args: args, Rate: 0.05, Threads: 1}
}

// training is what the threads share.
type training struct {
	*Model
	corpus *corpus
	rate   float64
	noise  sampler
	// keep is each word's chance of not being thinned out.
	keep []float32

	seen atomic.Int64
	loss atomic.Uint64
}

// Train makes a model from text, one example or sentence a line.
func Train(ctx context.Context, text io.Reader, options Options) (*Model, error) {
	t, err := newTraining(text, options)
	if err != nil {
		return nil, err
	}
	order := make([]int32, len(t.corpus.ends))
	for i, line := range rand.New(rand.NewPCG(options.Seed, 0)).Perm(len(order)) { //nolint:gosec // it is to be repeatable
		order[i] = int32(line) //nolint:gosec // memory ends long before
	}
	var group sync.WaitGroup
	threads := min(options.Threads, len(order))
	for i := range threads {
		share := order[i*len(order)/threads : (i+1)*len(order)/threads]
		group.Go(func() { t.newWorker(options.Seed, i).run(ctx, share) })
	}
	finished := make(chan struct{})
	go func() { group.Wait(); close(finished) }()
	for ticks, running := time.Tick(250*time.Millisecond), true; running; {
		select {
		case <-ticks:
		case <-finished:
			running = false
		}
		if options.Progress != nil {
			options.Progress(t.done(), math.Float64frombits(t.loss.Load()))
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if !t.input.sound() || !t.output.sound() {
		return nil, errors.New("training diverged; lower the learning rate")
	}
	return t.Model, nil
}

func (t *training) done() float64 {
	return float64(t.seen.Load()) / (float64(t.tokens) * float64(t.Epochs))
}

func newTraining(text io.Reader, o Options) (*training, error) {
	if o.Epochs < 1 || o.Threads < 1 || o.Window < 1 || o.Negatives < 1 || !(o.Rate > 0) {
		return nil, errors.New("the epochs, threads, window, negatives and learning rate must be above zero")
	}
	c, err := readCorpus(text, o.Kind == Supervised)
	if err != nil {
		return nil, err
	}
	m := &Model{Args: o.Args}
	if m.Loss == 0 {
		if m.Loss = Softmax; c.severalLabels {
			m.Loss = OneVsAll
		}
	}
	if !m.hashes() {
		m.Buckets = 0
	}
	if err := m.check(); err != nil {
		return nil, err
	}
	c.fill(m)
	rows, outputs := int(m.words)+int(m.Buckets), m.outputs()
	switch size := int64(rows+len(outputs)) * int64(m.Dim) * 4; {
	case len(outputs) < 2 && m.Kind == Supervised:
		return nil, fmt.Errorf("every line has the label %q; a classifier needs two labels or more", m.labels[0])
	case len(outputs) < 2:
		return nil, fmt.Errorf("too few words occur %d times or more", m.MinCount)
	case rows > math.MaxInt32 || (o.MaxBytes > 0 && size > o.MaxBytes):
		return nil, fmt.Errorf("the model would take %d MiB, where the limit is %d; use fewer dimensions or buckets", size>>20, o.MaxBytes>>20)
	}
	m.input, m.output = newMatrix(rows, int(m.Dim)), newMatrix(len(outputs), int(m.Dim))
	t := &training{Model: m, corpus: c, rate: o.Rate}
	t.randomise(o.Seed)
	switch m.Loss {
	case NegativeSampling:
		t.noise = newSampler(outputs)
	case Hierarchical:
		m.tree = newTree(outputs)
	}
	for _, word := range m.entries[:m.words] {
		ratio := m.Sampling * float64(m.tokens) / float64(word.count)
		t.keep = append(t.keep, float32(math.Sqrt(ratio)+ratio))
	}
	return t, nil
}

// randomise leaves at zero the rows that training never reaches, so that an n-gram
// which was never seen adds no noise, and the file compresses.
func (t *training) randomise(seed uint64) {
	random, bound := rand.New(rand.NewPCG(seed, 1)), 1/float32(t.Dim) //nolint:gosec // it is to be repeatable
	for _, term := range t.corpus.terms {
		for _, i := range term.rows {
			if row := t.input.row(i); row[0] == 0 {
				for j := range row {
					row[j] = (2*random.Float32() - 1) * bound
				}
			}
		}
	}
}

// sampler draws outputs by the square root of their counts, with Walker's alias method.
type sampler []struct {
	own   float32
	other int32
}

func newSampler(outputs []entry) sampler {
	s, total := make(sampler, len(outputs)), 0.0
	for _, e := range outputs {
		total += math.Sqrt(float64(e.count))
	}
	var small, large []int32
	place := func(i int32) {
		if s[i].own < 1 {
			small = append(small, i)
		} else {
			large = append(large, i)
		}
	}
	for i, e := range outputs {
		s[i].own, s[i].other = float32(math.Sqrt(float64(e.count))/total*float64(len(s))), int32(i)
		place(int32(i))
	}
	for len(small) > 0 && len(large) > 0 {
		poor, rich := small[len(small)-1], large[len(large)-1]
		small, large = small[:len(small)-1], large[:len(large)-1]
		s[poor].other = rich
		s[rich].own -= 1 - s[poor].own
		place(rich)
	}
	return s
}

func (s sampler) draw(random *rand.Rand) int32 {
	i := random.IntN(len(s))
	if random.Float32() < s[i].own {
		return int32(i) //nolint:gosec // outputs are counted in an int32
	}
	return s[i].other
}
