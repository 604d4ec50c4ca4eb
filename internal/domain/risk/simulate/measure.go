package simulate

import (
	"math"
	"slices"

	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/infra/learn"
)

// The weights are fitted on TuningSeed, and reported on ReportSeed, each with Users users.
const (
	TuningSeed = 1
	ReportSeed = 3
	Users      = 1500
)

const (
	// AttackShare is the share of attacks for which the score is calibrated.
	AttackShare = 0.1
	// challengeBudget leaves a margin under the target of 5%.
	challengeBudget = 0.048
	highScore       = 0.9
)

// wider names what is wholly new, and the partial match that it includes.
var wider = map[score.Factor]score.Factor{score.NewNetwork: score.NewAddress, score.NewBrowser: score.NewDevice}

// AttackWeight is how many cases one attack counts for, so that they make up AttackShare.
func AttackWeight(cases []Case) float64 {
	var own float64
	for _, c := range cases {
		if c.Kind == Own {
			own++
		}
	}
	return own * AttackShare / (1 - AttackShare) / (float64(len(cases)) - own)
}

// Fit finds the weights by logistic regression. It leaves out the signal named without, if any.
func Fit(cases []Case, without string) *score.Weights {
	ranges := make([]learn.Range, score.Factors)
	for f, about := range score.About {
		if about.Signal != without {
			ranges[f] = learn.Range{Min: about.Min, Max: about.Max}
		}
	}
	var observations []learn.Observation
	attackWeight := AttackWeight(cases)
	for _, c := range cases {
		o := learn.Observation{Values: slices.Clone(c.Strengths[:]), Weight: 1, Positive: c.Kind != Own}
		if o.Positive {
			o.Weight = attackWeight
		}
		for whole, part := range wider {
			o.Values[part] += score.MaxRarity * o.Values[whole]
		}
		if !c.Holds(score.FirstSignIn) {
			observations = append(observations, o)
		}
	}
	w := &score.Weights{High: highScore}
	copy(w.Factors[:], learn.FitLogistic(observations, ranges, 1))
	for whole, part := range wider {
		w.Factors[whole] += score.MaxRarity * w.Factors[part]
	}
	// No attacker here goes for an account that has never been used, so its weight is a choice:
	// being new passes, even with a program, and any further sign does not.
	w.Factors[score.FirstSignIn] = -100
	cut := Cut(cases, func(c Case) float64 { return w.LogOdds(c.Observation) })
	w.Factors[score.FirstSignIn], w.Medium = min(0, cut-w.Factors[score.Baseline]-w.Factors[score.Automated]-0.2), learn.Sigmoid(cut)
	return w
}

// Cut is the risk from which to challenge, so as to spend the budget of real sign-ins.
func Cut(cases []Case, risk func(Case) float64) float64 {
	var own []float64
	for _, c := range cases {
		if c.Kind == Own {
			own = append(own, risk(c))
		}
	}
	slices.Sort(own)
	return math.Nextafter(own[int(float64(len(own))*(1-challengeBudget))], math.Inf(1))
}

// Result is how well a risk tells attackers from users. The zero Kind is all attackers.
type Result struct {
	// Challenged is a share of real sign-ins, and Missed of attacks.
	Challenged  float64
	AUC, Missed map[Kind]float64
}

// Measure challenges every case whose risk is at least cut.
func Measure(cases []Case, risk func(Case) float64, cut float64) Result {
	scored := map[Kind][]learn.Scored{}
	for _, c := range cases {
		s := learn.Scored{Score: risk(c), Positive: c.Kind != Own}
		if scored[c.Kind] = append(scored[c.Kind], s); s.Positive {
			scored[""] = append(scored[""], s)
		}
	}
	r := Result{AUC: map[Kind]float64{}, Missed: map[Kind]float64{}}
	for kind, all := range scored {
		passed := float64(len(slices.DeleteFunc(slices.Clone(all), func(s learn.Scored) bool { return s.Score >= cut }))) / float64(len(all))
		if kind == Own {
			r.Challenged = 1 - passed
			continue
		}
		_, r.AUC[kind] = learn.ROC(slices.Concat(all, scored[Own]))
		r.Missed[kind] = passed
	}
	return r
}
