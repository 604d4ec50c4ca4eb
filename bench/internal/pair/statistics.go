package pair

import "math"

// Mean is the arithmetic mean.
func Mean(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

// Ratio is the mean of a over that of b, and half of its 95% confidence interval. The values
// are taken in pairs, so what slows both sides of a round does not widen it. One pair has no margin.
func Ratio(a, b []float64) (ratio, margin float64) {
	ratio = Mean(a) / Mean(b)
	if len(a) < 2 {
		return ratio, 0
	}
	squares := make([]float64, len(a))
	for i := range a {
		residual := a[i] - ratio*b[i]
		squares[i] = residual * residual
	}
	freedom := len(a) - 1
	return ratio, student(freedom) * math.Sqrt(Mean(squares)/float64(freedom)) / math.Abs(Mean(b))
}

// student is the 97.5th percentile of Student's t.
func student(freedom int) float64 {
	if few := []float64{12.706, 4.303, 3.182, 2.776, 2.571}; freedom <= len(few) {
		return few[freedom-1]
	}
	// The start of its series in 1/n is within 0.2% from here on.
	n := float64(freedom)
	return 1.96 + 2.372/n + 2.823/(n*n) + 2.556/(n*n*n)
}
