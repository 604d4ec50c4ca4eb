package apptest

import (
	"slices"
	"testing"

	"github.com/oselia-platform/oselia/app"
)

// Scenario is one request, and what must come of it.
type Scenario struct {
	_ [0]func() // not comparable, so that it may gain any field

	Name string
	// As is the caller's role. Empty means a stranger.
	As app.Role
	// Do and Body are as for Client.Do.
	Do   string
	Body any

	Status int
	// Code is the problem's code, if that is to be checked.
	Code string
	// Audit is an action that must be audited. Empty means that none may be.
	Audit string
}

// Run plays scenarios in order, on one new tenant of each tier.
func (s *Server) Run(scenarios []Scenario) {
	s.t.Helper()
	s.EachTier(func(t *testing.T, tenant *Tenant) {
		for _, scenario := range scenarios {
			client := tenant.Stranger()
			if scenario.As != "" {
				client = tenant.As(scenario.As)
			}
			reply := client.Do(scenario.Do, scenario.Body)
			if reply.Status != scenario.Status || (scenario.Code != "" && reply.Text("code") != scenario.Code) {
				t.Errorf("%s: want %d %s, got %s", scenario.Name, scenario.Status, scenario.Code, reply)
			}
			if audited := tenant.Audited(); !slices.Contains(audited, scenario.Audit) && (scenario.Audit != "" || audited != nil) {
				t.Errorf("%s: want the audit action %q, got %q", scenario.Name, scenario.Audit, audited)
			}
		}
	})
}
