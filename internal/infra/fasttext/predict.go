package fasttext

// shortcut is what makes prediction fast. A label's score is linear in the input rows,
// so with fewer labels than dimensions each row is multiplied by the output matrix once,
// ahead of time. A known word's row and those of its n-grams are summed ahead too.
type shortcut struct {
	projected bool
	rows      matrix
	// words holds each known word's sum, and sizes how many rows went into it.
	words matrix
	sizes []int32
}

// maxProjection bounds the multiplications that loading may spend on the shortcut.
const maxProjection = 1 << 30

func (m *Model) prepare() {
	s, labels := shortcut{rows: m.input, sizes: make([]int32, m.words)}, m.output.rows()
	if width := (labels + 3) &^ 3; width < m.input.width && len(m.input.cells)*labels <= maxProjection {
		s.projected, s.rows = true, newMatrix(m.input.rows(), width)
		for i := range m.words + m.Buckets {
			for label := range labels {
				s.rows.row(i)[label] = dot(m.input.row(i), m.output.row(int32(label)))
			}
		}
	}
	s.words = newMatrix(int(m.words), s.rows.width)
	var rows []int32
	for i := range m.words {
		rows = m.appendCharNgrams(append(rows[:0], i), m.entries[i].text)
		s.rows.sum(s.words.row(i), rows)
		s.sizes[i] = int32(len(rows)) //nolint:gosec // a word is far shorter than that
	}
	if m.shortcut = s; m.Loss == Hierarchical {
		m.tree = newTree(m.outputs())
	}
}

// Predictor classifies lines, and allocates nothing once it has seen one as long.
// It is for one goroutine.
type Predictor struct {
	m                   *Model
	known, rows         []int32
	hashes              []uint32
	sum, scores, spread []float32
}

// Predictor returns a new predictor of a Supervised model.
func (m *Model) Predictor() *Predictor {
	m.prepared.Do(m.prepare)
	return &Predictor{
		m: m, known: make([]int32, 0, 128), rows: make([]int32, 0, 2048), hashes: make([]uint32, 0, 128),
		sum: make([]float32, m.shortcut.rows.width), scores: make([]float32, m.output.rows()), spread: make([]float32, len(m.tree)),
	}
}

// Probabilities returns one for each of Labels. The next call overwrites them.
func (p *Predictor) Probabilities(line string) []float32 {
	m, s := p.m, &p.m.shortcut
	known, rows, hashes, size := p.known[:0], p.rows[:0], p.hashes[:0], 0
	eachWord(line, func(word string, h uint32) {
		if row := m.find(word, h); row >= 0 {
			known, size = append(known, row), size+int(s.sizes[row])
		} else {
			rows = m.appendCharNgrams(rows, word)
		}
		hashes = append(hashes, h)
	})
	rows = m.appendWordNgrams(rows, hashes)
	p.known, p.rows, p.hashes = known, rows, hashes

	clear(p.sum)
	s.words.sum(p.sum, known)
	s.rows.sum(p.sum, rows)
	scale(p.sum, 1/float32(max(1, size+len(rows))))
	if s.projected {
		copy(p.scores, p.sum)
	} else {
		for label := range p.scores {
			p.scores[label] = dot(p.sum, m.output.row(int32(label)))
		}
	}
	switch m.Loss {
	case Softmax:
		softmax(p.scores)
	case Hierarchical:
		m.tree.leaves(p.scores, p.spread)
	default:
		for i, score := range p.scores {
			p.scores[i] = steppedSigmoid(score)
		}
	}
	return p.scores
}

// Best returns the likeliest label. Of equals it takes the last, as fastText does.
func (p *Predictor) Best(line string) (label string, probability float32) {
	for i, candidate := range p.Probabilities(line) {
		if candidate >= probability {
			label, probability = p.m.labels[i], candidate
		}
	}
	return label, probability
}
