package fasttext

import "math"

const (
	sigmoidSteps = 512
	sigmoidRange = 8
)

var sigmoidTable = func() (table [sigmoidSteps + 1]float32) {
	for i := range table {
		table[i] = sigmoid(float32(i*2*sigmoidRange)/sigmoidSteps - sigmoidRange)
	}
	return table
}()

func sigmoid(x float32) float32 { return float32(1 / (1 + math.Exp(-float64(x)))) }

// steppedSigmoid has the steps of fastText's table, which show in its probabilities.
func steppedSigmoid(x float32) float32 {
	switch {
	case x > sigmoidRange:
		return 1
	case x >= -sigmoidRange:
		return sigmoidTable[int((x+sigmoidRange)*(sigmoidSteps/sigmoidRange/2))]
	}
	return 0
}

func softmax(scores []float32) {
	top, total := scores[0], float32(0)
	for _, s := range scores {
		top = max(top, s)
	}
	for i, s := range scores {
		scores[i] = float32(math.Exp(float64(s - top)))
		total += scores[i]
	}
	scale(scores, 1/total)
}

// tree is the Huffman tree of the hierarchical loss. The outputs are its first nodes;
// inner node i has output row i - len(outputs), and the root comes last.
type tree []branch

type branch struct {
	parent int32
	right  bool
}

// newTree takes outputs from the commonest to the rarest, and breaks ties as fastText does.
func newTree(outputs []entry) tree {
	n := len(outputs)
	t, weights := make(tree, 2*n-1), make([]float64, 2*n-1)
	for i, e := range outputs {
		weights[i] = float64(e.count)
	}
	leaf, inner := n-1, n
	for parent := n; parent < len(t); parent++ {
		for _, right := range []bool{false, true} {
			child := inner
			if leaf >= 0 && (inner == parent || weights[leaf] < weights[inner]) {
				child = leaf
				leaf--
			} else {
				inner++
			}
			t[child] = branch{int32(parent), right} //nolint:gosec // the outputs number far under 2^30
			weights[parent] += weights[child]
		}
	}
	return t
}

// leaves turns the scores of inner nodes into the outputs' probabilities. Reach is scratch.
func (t tree) leaves(scores, reach []float32) {
	reach[len(t)-1] = 1
	for node := len(t) - 2; node >= 0; node-- {
		p := sigmoid(scores[int(t[node].parent)-len(scores)])
		if !t[node].right {
			p = 1 - p
		}
		reach[node] = reach[t[node].parent] * p
	}
	copy(scores, reach)
}
