package learn_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/oselia-platform/oselia/internal/infra/learn"
)

func TestTheAreaIsTheChanceThatAPositiveOutscoresANegative(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cases := []learn.Scored{{Score: 3, Positive: true}, {Score: 4}}
		for _, n := range rapid.SliceOf(rapid.IntRange(0, 19)).Draw(t, "cases") {
			cases = append(cases, learn.Scored{Score: float64(n / 2), Positive: n%2 == 0})
		}
		var wins, pairs float64
		for _, a := range cases {
			for _, b := range cases {
				if a.Positive && !b.Positive {
					wins, pairs = wins+0.5+min(0.5, max(-0.5, a.Score-b.Score)), pairs+1
				}
			}
		}
		if curve, area := learn.ROC(cases); math.Abs(area-wins/pairs) > 1e-12 || curve[len(curve)-1] != (learn.Point{X: 1, Y: 1}) {
			t.Fatalf("the area is %v, and should be %v; the curve is %v", area, wins/pairs, curve)
		}
	})
}

func TestEvaluate(t *testing.T) {
	a, b := []float32{0.9, 0.1}, []float32{0.2, 0.8}
	e := learn.Evaluate([]string{"a", "b"}, []learn.Answer{
		{Truth: []string{"a"}, Probabilities: a}, {Truth: []string{"a"}, Probabilities: b},
		{Truth: []string{"a", "b"}, Probabilities: b}, {Truth: []string{"c"}, Probabilities: b},
	})
	if want := [][]int{{1, 1, 0}, {0, 1, 0}, {0, 1, 0}}; !reflect.DeepEqual(e.Confusion, want) || e.Accuracy != 0.5 {
		t.Errorf("got %v and %v", e.Confusion, e.Accuracy)
	}
	if got := e.Labels[1]; got.Precision != 1.0/3 || got.Recall != 1 || got.F1 != 0.5 {
		t.Errorf("b has %+v", got)
	}
}

func TestRegressionFindsTheCoefficientsWithinTheirRanges(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var cases []learn.Observation
	for range 20000 {
		x, y := random.NormFloat64(), random.NormFloat64()
		cases = append(cases, learn.Observation{Values: []float64{1, x, y}, Weight: 1, Positive: random.Float64() < learn.Sigmoid(-1+2*x-0.2*y)})
	}
	got := learn.FitLogistic(cases, []learn.Range{{Min: -9, Max: 9}, {Max: 9}, {Max: 9}}, 0.1)
	if math.Abs(got[0]+1) > 0.1 || math.Abs(got[1]-2) > 0.1 || got[2] != 0 {
		t.Errorf("got %v", got)
	}
}

func TestTSNEKeepsClustersTogether(t *testing.T) {
	random, vectors := rand.New(rand.NewPCG(1, 2)), make([][]float32, 90)
	for i := range vectors {
		vectors[i] = make([]float32, 10)
		for j := range vectors[i] {
			vectors[i][j] = random.Float32() / 4
		}
		vectors[i][i%3]++
	}
	points := learn.TSNE(vectors)
	for i, p := range points {
		nearest, least := -1, math.Inf(1)
		for j, q := range points {
			if d := math.Hypot(p.X-q.X, p.Y-q.Y); j != i && d < least {
				nearest, least = j, d
			}
		}
		if nearest%3 != i%3 {
			t.Errorf("point %d at %v is nearest to %d", i, p, nearest)
		}
	}
	for n := range 3 {
		for _, p := range learn.TSNE([][]float32{{1}, {1}}[:n]) {
			if math.IsNaN(p.X + p.Y) {
				t.Errorf("%d equal vectors have no place", n)
			}
		}
	}
}
