package score

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/internal/infra/learn"
)

// The levels of risk.
const (
	Low    = "low"
	Medium = "medium"
	High   = "high"
)

// Reason is one part of a score.
type Reason struct {
	Code   string            `json:"code"`
	Signal string            `json:"signal"`
	Text   string            `json:"text" doc:"In English."`
	Values map[string]string `json:"values,omitempty" doc:"What the text names, for a translation."`
	Weight float64           `json:"weight" doc:"What it adds to the log-odds. The weights sum to those of the score."`
}

// Assessment is how risky an attempt is.
type Assessment struct {
	Score   float64  `json:"score" doc:"The chance, from 0 to 1, that this is someone else, if one sign-in in ten is."`
	Level   string   `json:"level" enum:"low,medium,high"`
	Reasons []Reason `json:"reasons" doc:"The weightiest first, and the baseline last."`
}

// LogOdds is the score before it is made a probability.
func (w *Weights) LogOdds(o *Observation) (sum float64) {
	for f, strength := range o.Strengths {
		sum += w.Factors[f] * strength
	}
	return sum
}

// Assess explains an observation. More reasons, such as a tenant's model gives, count too.
func (w *Weights) Assess(o *Observation, more ...Reason) Assessment {
	odds, reasons := w.LogOdds(o), slices.Clone(more)
	for _, r := range more {
		odds += r.Weight
	}
	for f := Baseline + 1; f < Factors; f++ {
		if weight := w.Factors[f] * o.Strengths[f]; math.Abs(weight) >= 0.005 || (f == FirstSignIn && o.Holds(f)) {
			reasons = append(reasons, o.reason(f, weight))
		}
	}
	slices.SortStableFunc(reasons, func(a, b Reason) int { return cmp.Compare(math.Abs(b.Weight), math.Abs(a.Weight)) })
	a := Assessment{Score: learn.Sigmoid(odds), Level: Low, Reasons: append(reasons, o.reason(Baseline, w.Factors[Baseline]))}
	if a.Score >= w.High {
		a.Level = High
	} else if a.Score >= w.Medium {
		a.Level = Medium
	}
	return a
}

func (o *Observation) reason(f Factor, weight float64) Reason {
	r := Reason{Code: About[f].Code, Signal: About[f].Signal, Values: o.values[f], Weight: math.Round(weight*1000) / 1000}
	r.Text, _ = Explain(r)
	return r
}

// Explain puts a reason in words, if it is one of the factors.
func Explain(r Reason) (text string, ok bool) {
	f := slices.IndexFunc(About[:], func(about Description) bool { return about.Code == r.Code })
	if f < 0 {
		return "", false
	}
	text = About[f].Text
	for name, value := range r.Values {
		text = strings.Replace(text, "{"+name+"}", value, 1)
	}
	return text, true
}
