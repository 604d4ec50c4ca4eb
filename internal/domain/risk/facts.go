package risk

import (
	"cmp"
	"net/netip"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/infra/geo"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

// Facts are what a policy is told, besides the assessment. They are kept with each
// decision, so that another policy can be tried on them.
type Facts struct {
	Event   string `json:"event" enum:"sign_in,step_up,refresh,activity"`
	Address string `json:"address"`
	// Client is what one client controls: the address, or its IPv6 /64.
	Client    string    `json:"client"`
	Place     geo.Place `json:"place"`
	Trusted   bool      `json:"trusted,omitempty"`
	UserAgent string    `json:"user_agent"`
	Browser   string    `json:"browser" example:"Chrome, Windows"`
	Class     string    `json:"agent_class" enum:"browser,app,crawler,tool"`

	FirstSignIn  bool    `json:"first_sign_in,omitempty"`
	KnownDevice  bool    `json:"known_device,omitempty"`
	KnownAddress bool    `json:"known_address,omitempty"`
	Watched      bool    `json:"watched,omitempty"`
	Freeman      float64 `json:"freeman" doc:"The likelihood ratio of Freeman et al., as published."`

	Role        string             `json:"role,omitempty"`
	Methods     []string           `json:"methods,omitempty"`
	CanBeStrong bool               `json:"has_strong_factor,omitempty"`
	StrongAt    time.Time          `json:"strong_at,omitzero" doc:"The user's last strong proof of identity."`
	Time        time.Time          `json:"time"`
	Labels      map[string]float64 `json:"labels,omitempty" doc:"The probabilities that the tenant's own model gave."`
}

// Finding is an assessment, and the facts behind it.
type Finding struct {
	score.Assessment
	Facts Facts `json:"facts"`
}

func factsOf(event string, a *score.Attempt, e score.Evidence, o *score.Observation) Facts {
	f := circumstances(event, a)
	f.FirstSignIn, f.KnownDevice, f.KnownAddress = o.Holds(score.FirstSignIn), o.Holds(score.KnownDevice), o.Holds(score.KnownAddress)
	f.Watched, f.Freeman, f.StrongAt = e.Watched, score.Freeman(a, e), e.Profile.Strong
	return f
}

// circumstances are the facts that need no history.
func circumstances(event string, a *score.Attempt) Facts {
	f := Facts{Event: event, Time: a.Time, Place: a.Place, Trusted: a.Trusted, UserAgent: a.Agent.Header, Browser: a.Agent.Name, Class: a.Agent.Class}
	if a.Addr.IsValid() {
		f.Address, f.Client = a.Addr.String(), a.Address()
	}
	return f
}

func (f *Facts) addr() netip.Addr {
	addr, _ := netip.ParseAddr(f.Address) // a request may have none
	return addr
}

// never is since_strong for someone who has given no strong proof.
const never = 100 * 365 * 24 * time.Hour

// variables are what a policy sees. docs/risk.md describes them.
func (f *Finding) variables() map[string]any {
	signals, since := map[string]float64{reasonModel: 0}, never
	for _, about := range score.About {
		signals[about.Code] = 0
	}
	for _, r := range f.Reasons {
		signals[r.Code] += r.Weight
	}
	facts := &f.Facts
	if !facts.StrongAt.IsZero() {
		since = facts.Time.Sub(facts.StrongAt)
	}
	return map[string]any{
		"score": f.Score, "level": f.Level, "signals": signals, "labels": facts.Labels, "freeman": facts.Freeman,
		"event": facts.Event, "time": facts.Time, "role": facts.Role, "methods": facts.Methods,
		"has_strong_factor": facts.CanBeStrong, "since_strong": since,
		"first_sign_in": facts.FirstSignIn, "known_device": facts.KnownDevice, "known_address": facts.KnownAddress, "watched": facts.Watched,
		"address": facts.Address, "country": facts.Place.Country, "asn": int64(facts.Place.ASN), "loopback": facts.addr().IsLoopback(),
		"hosting": facts.Place.Hosting, "tor": facts.Place.Tor, "listed": facts.Place.Listed, "trusted": facts.Trusted,
		"user_agent": facts.UserAgent, "agent_class": facts.Class,
	}
}

// signInMark starts the text of a whole sign-in. A model that knows it gets that text,
// and any other the User-Agent alone.
const signInMark = "@sign_in"

// describe is a sign-in as a line for fastText. It leaves out what an earlier verdict caused.
func (f *Finding) describe() string {
	facts := &f.Facts
	words := []string{signInMark, "event=" + facts.Event, "class=" + facts.Class, "country=" + cmp.Or(facts.Place.Country, "none")}
	words = append(words, "network="+(&score.Attempt{Addr: facts.addr(), Place: facts.Place}).Network())
	for _, r := range f.Reasons {
		if r.Code != reasonModel && r.Signal != "baseline" && r.Signal != "watch" && r.Weight != 0 {
			words = append(words, "is="+r.Code)
		}
	}
	return strings.Join(append(words, useragent.Words(facts.UserAgent)...), " ")
}
