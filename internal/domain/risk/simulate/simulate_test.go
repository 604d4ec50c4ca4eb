package simulate

import (
	"slices"
	"testing"

	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/infra/learn"
)

func TestTheSimulatorKeepsItsTerms(t *testing.T) {
	events := Run(7, 300)
	attempts, cookies, earlier := map[Kind]int{}, map[Kind]int{}, map[string][]Event{}
	for _, e := range events {
		if e.Failed {
			continue
		}
		if attempts[e.Kind]++; e.Device != "" {
			cookies[e.Kind]++
		}
		copied := func(own Event) bool { return own.Place == e.Place && own.Agent.Header == e.Agent.Header }
		if e.Kind == Own {
			earlier[e.User] = append(earlier[e.User], e)
		} else if e.Kind == Targeted && !slices.ContainsFunc(earlier[e.User], copied) {
			t.Fatalf("a targeted attack copies no city, network and browser: %+v", e)
		}
	}
	for _, kind := range Attackers {
		if attempts[kind] != attempts[Naive] || attempts[kind] == 0 {
			t.Errorf("the kinds do not weigh equally: %v", attempts)
		}
	}
	if cookies[Targeted] != attempts[Targeted]/10 || 100*cookies[Own] > 85*attempts[Own] {
		t.Errorf("of %v, these have a cookie: %v", attempts, cookies)
	}
	t.Log(attempts, cookies)
	if again := Run(7, 300); !slices.EqualFunc(events, again, func(a, b Event) bool { return a.Time.Equal(b.Time) && a.Addr == b.Addr }) {
		t.Error("one seed gave two simulations")
	}
}

// The bench gives the full figures. This holds the shipped weights to what they reach.
func TestTheShippedWeightsOnTheReportSeed(t *testing.T) {
	cases := Observe(Run(ReportSeed, Users))
	r := Measure(cases, func(c Case) float64 { return learn.Sigmoid(score.Fitted.LogOdds(c.Observation)) }, score.Fitted.Medium)
	if r.AUC[""] < 0.98 || r.Challenged >= 0.05 || max(r.Missed[Naive], r.Missed[VPN], r.Missed[Scripted]) > 0.01 || r.Missed[Targeted] > 0.17 {
		t.Errorf("got %+v", r)
	}
	own := slices.DeleteFunc(cases, func(c Case) bool { return c.Kind != Own })
	if all := len(own); 100*len(slices.DeleteFunc(own, func(c Case) bool { return c.Device != "" })) < 15*all {
		t.Error("under 15% of real sign-ins have no device cookie")
	}
}
