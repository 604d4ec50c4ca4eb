package score

import "math"

// Rhythm is how someone typed and pointed: medians, in milliseconds. Zero is not measured.
type Rhythm struct{ KeyHold, KeyGap, ClickHold, Stroke float64 }

func (r *Rhythm) timings() [4]float64 { return [4]float64{r.KeyHold, r.KeyGap, r.ClickHold, r.Stroke} }

const (
	// minTiming is quicker than any finger: a password manager or assistive input.
	minTiming = 15
	// minSamples is how many sign-ins teach a timing before it is compared.
	minSamples = 4
	// minSpread is how much anyone's timing varies, as a share.
	minSpread = 0.1
	// rhythmMemory is about how many sign-ins the mean follows.
	rhythmMemory = 20
)

// moments follow the logarithm of one timing.
type moments struct {
	N        int     `json:"n"`
	Mean     float64 `json:"mean"`
	Variance float64 `json:"variance"`
}

type tempo [4]moments

func (t *tempo) learn(r *Rhythm) {
	for i, timing := range r.timings() {
		if m := &t[i]; timing >= minTiming {
			m.N = min(m.N+1, rhythmMemory)
			rate, off := 1/float64(m.N), math.Log(timing)-m.Mean
			m.Mean, m.Variance = m.Mean+rate*off, (1-rate)*(m.Variance+rate*off*off)
		}
	}
}

// deviation is the root mean square of the timings' standard scores, if they can be compared.
func (t *tempo) deviation(r *Rhythm) (float64, bool) {
	if r == nil {
		return 0, false
	}
	var squares, compared float64
	for i, timing := range r.timings() {
		if m := t[i]; timing >= minTiming && m.N >= minSamples {
			off := math.Log(timing) - m.Mean
			squares, compared = squares+off*off/max(m.Variance, minSpread*minSpread), compared+1
		}
	}
	return math.Sqrt(squares / max(1, compared)), compared >= 2
}
