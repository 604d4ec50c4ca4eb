package score

import "math"

// The likelihood ratio of Freeman et al., "Who Are You? A Statistical Approach to Measuring
// User Authenticity" (2016), with the weights of Wiefling et al.'s reconstruction.

type feature struct {
	first   int
	weights []float64
}

var (
	origin = feature{byAddress, []float64{0.6, 0.3, 0.1}}
	client = feature{byAgent, []float64{0.5386653840551359, 0.2680451498625666, 0.18818295100109536, 0.0051065150812021525}}
)

// everyone is how likely the values are of any user. An exact value is taken to have had
// one value at each lower level, as an address and a User-Agent do.
func (f feature) everyone(p Population) (likelihood float64) {
	all, unseen := float64(max(1, p.SignIns)), 1.0
	for i, weight := range f.weights[1:] {
		level := f.first + 1 + i
		likelihood, unseen = likelihood+weight*float64(p.Counts[level])/all, unseen+float64(p.Distinct[level])
	}
	exact, kept := float64(p.Counts[f.first]), 1.0
	if exact > 0 {
		kept = exact / (exact + float64(len(f.weights)))
	}
	return likelihood + f.weights[0]*kept*max(exact, 1)/(all+unseen)
}

// matches is how many of a user's sign-ins had the values, weighted by level.
func (f feature) matches(own [Levels]int) (sum float64) {
	for i, weight := range f.weights {
		sum += weight * float64(own[f.first+i])
	}
	return sum
}

// Freeman is the ratio as published. That is undefined at a first sign-in, where this gives 1.
func Freeman(a *Attempt, e Evidence) float64 {
	own, n := e.Profile.counts(a.Keys()), float64(e.Profile.SignIns)
	if n == 0 {
		return 1
	}
	ratio := float64(max(1, e.Population.SignIns)) / (n * float64(max(1, e.Population.Users)))
	for _, f := range []feature{origin, client} {
		if matches := f.matches(own); matches > 0 {
			ratio *= f.everyone(e.Population) / (matches / n)
		} else {
			ratio *= 4
		}
	}
	return ratio
}

// surprise is the logarithm of a feature's ratio, as the score uses it. The published ratio
// is 4 for a wholly new value, which can be less than for a partial match. Here the user is
// lent one sign-in of everyone's, so each match lowers it, and with no history it is 0.
func (f feature) surprise(own [Levels]int, signIns int, p Population) float64 {
	everyone := f.everyone(p)
	return math.Log(everyone * float64(signIns+1) / (f.matches(own) + everyone))
}
