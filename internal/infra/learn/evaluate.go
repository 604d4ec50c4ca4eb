// Package learn holds the statistics that models need: how good a classifier is,
// logistic regression, and t-SNE.
package learn

import (
	"cmp"
	"maps"
	"slices"
)

// Scored is one case, and how sure a model was that it is positive.
type Scored struct {
	Score    float64
	Positive bool
}

// Point is a place on a curve or a map.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// maxCurvePoints is about how many a plot can show.
const maxCurvePoints = 100

// ROC returns the true-positive rate over the false-positive rate, and the area
// beneath. Without cases of both kinds there is no curve. It sorts cases.
func ROC(cases []Scored) (curve []Point, area float64) {
	slices.SortFunc(cases, func(a, b Scored) int { return cmp.Compare(b.Score, a.Score) })
	var positives, found, mistaken float64
	for _, c := range cases {
		if c.Positive {
			positives++
		}
	}
	negatives := float64(len(cases)) - positives
	if positives == 0 || negatives == 0 {
		return []Point{}, 0
	}
	curve = []Point{{}}
	var last Point
	for i, c := range cases {
		if c.Positive {
			found++
		} else {
			mistaken++
		}
		end := i == len(cases)-1
		if !end && cases[i+1].Score == c.Score {
			continue
		}
		next, drawn := Point{mistaken / negatives, found / positives}, curve[len(curve)-1]
		area, last = area+(next.X-last.X)*(next.Y+last.Y)/2, next
		if end || next.X-drawn.X+next.Y-drawn.Y >= 2.0/maxCurvePoints {
			curve = append(curve, next)
		}
	}
	return curve, area
}

// Evaluation says how a classifier did on labelled examples.
type Evaluation struct {
	Examples  int           `json:"examples"`
	Accuracy  float64       `json:"accuracy" doc:"The share whose likeliest label is one of their own."`
	F1        float64       `json:"f1" doc:"The mean over the labels that the examples have."`
	Labels    []LabelResult `json:"labels"`
	Confusion [][]int       `json:"confusion" doc:"A row for each true label and a column for each predicted one, in the order of labels."`
}

// LabelResult is an Evaluation's figures for one label.
type LabelResult struct {
	Label     string  `json:"label"`
	Examples  int     `json:"examples"`
	Precision float64 `json:"precision"`
	Recall    float64 `json:"recall"`
	F1        float64 `json:"f1"`
	AUC       float64 `json:"auc"`
	ROC       []Point `json:"roc" doc:"Empty unless some examples have the label and some do not."`
}

// Answer is an example's true labels, and a probability for each of a classifier's.
type Answer struct {
	Truth         []string
	Probabilities []float32
}

// Evaluate takes the likeliest label as the prediction. An example with several true
// labels counts once: under the predicted one if that is among them, else under its first.
func Evaluate(labels []string, answers []Answer) Evaluation {
	known, foreign := len(labels), map[string]bool{}
	for _, a := range answers {
		if !slices.Contains(labels, a.Truth[0]) {
			foreign[a.Truth[0]] = true
		}
	}
	labels = slices.Concat(labels, slices.Sorted(maps.Keys(foreign)))
	e := Evaluation{Examples: len(answers), Confusion: make([][]int, len(labels))}
	for i := range labels {
		e.Confusion[i] = make([]int, len(labels))
	}
	for _, a := range answers {
		predicted := slices.Index(a.Probabilities, slices.Max(a.Probabilities))
		truth := predicted
		if !slices.Contains(a.Truth, labels[predicted]) {
			truth = slices.Index(labels, a.Truth[0])
		}
		e.Confusion[truth][predicted]++
	}
	var present, right int
	for i, label := range labels {
		r, hits, predicted := LabelResult{Label: label, ROC: []Point{}}, e.Confusion[i][i], 0
		for j := range labels {
			r.Examples, predicted = r.Examples+e.Confusion[i][j], predicted+e.Confusion[j][i]
		}
		r.Precision, r.Recall, r.F1 = share(hits, predicted), share(hits, r.Examples), share(2*hits, predicted+r.Examples)
		if i < known {
			cases := make([]Scored, len(answers))
			for j, a := range answers {
				cases[j] = Scored{float64(a.Probabilities[i]), slices.Contains(a.Truth, label)}
			}
			r.ROC, r.AUC = ROC(cases)
		}
		if r.Examples > 0 {
			present, e.F1 = present+1, e.F1+r.F1
		}
		right, e.Labels = right+hits, append(e.Labels, r)
	}
	e.Accuracy, e.F1 = share(right, len(answers)), e.F1/float64(max(1, present))
	return e
}

func share(part, whole int) float64 { return float64(part) / float64(max(1, whole)) }
