package learn

import "math"

// Sigmoid turns log-odds into a probability.
func Sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// Observation is one case for a regression.
type Observation struct {
	Values []float64
	// Offset is the part of its log-odds that is not to be fitted.
	Offset   float64
	Weight   float64
	Positive bool
}

// Range bounds a coefficient.
type Range struct{ Min, Max float64 }

// FitLogistic finds a coefficient for each value, within its range, by Newton steps on
// one coordinate at a time. Ridge pulls them all towards zero.
func FitLogistic(cases []Observation, ranges []Range, ridge float64) []float64 {
	coefficients, odds := make([]float64, len(ranges)), make([]float64, len(cases))
	users := make([][]int, len(ranges))
	for i, c := range cases {
		odds[i] = c.Offset
		for j, x := range c.Values {
			if x != 0 {
				users[j] = append(users[j], i)
			}
		}
	}
	for moved, round := 1.0, 0; moved > 1e-3 && round < 500; round++ {
		moved = 0
		for j, w := range coefficients {
			slope, curvature := ridge*w, ridge
			for _, i := range users[j] {
				c, p := &cases[i], Sigmoid(odds[i])
				curvature += c.Weight * p * (1 - p) * c.Values[j] * c.Values[j]
				if c.Positive {
					p--
				}
				slope += c.Weight * p * c.Values[j]
			}
			coefficients[j] = min(max(w-min(max(slope/curvature, -1), 1), ranges[j].Min), ranges[j].Max)
			step := coefficients[j] - w
			for _, i := range users[j] {
				odds[i] += step * cases[i].Values[j]
			}
			moved = max(moved, math.Abs(step))
		}
	}
	return coefficients
}
