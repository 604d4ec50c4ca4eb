// Package conform checks that routes keep tenants apart. It learns the routes from
// the served OpenAPI document, so a new one is covered without being named.
// apptest.Conform is its public face.
package conform

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/testbed"
)

// Password is that of the admin who makes the calls.
const Password = "conformance suite"

// Options says what to check. Its maps are keyed by operation id, and
// apptest.Conformance documents them.
type Options struct {
	// Apps names the apps whose routes, export and erasure are checked.
	Apps []string
	// Platform adds every other route of the document.
	Platform bool
	// Only, unless it is nil, names the routes to try. The others still furnish the tenants.
	Only []string

	Seed       func(ctx context.Context, appName string, team app.Team) error
	Inputs     map[string]map[string]any
	Uncallable map[string]string
	Unaudited  map[string]string
	// Stock makes, by the path of their collection, things that no single call can.
	// Each is an INSERT that returns an id, and can select tenant, admin and
	// colleague from "given".
	Stock map[string]string
}

// Rule is one thing that must hold.
type Rule string

// The rules, named as their breach.
const (
	NoCall      Rule = "has no successful call"
	StaleEntry  Rule = "has a stale entry"
	Reads       Rule = "reads another tenant's data"
	Changes     Rule = "changes another tenant's data"
	Reveals     Rule = "tells another tenant's id from an unknown one"
	Admits      Rule = "does not refuse a caller"
	Crashes     Rule = "fails on an unknown id"
	NoAudit     Rule = "changes data with no audit entry"
	NotExported Rule = "exports nothing of a person whom its tables mention"
	NotErased   Rule = "has something left to export after an erasure"
	Remembers   Rule = "still holds a person's name, email or phone after an erasure"
)

// Problem is a breach by a route or an app.
type Problem struct {
	Subject string
	Rule    Rule
	Detail  string
}

func (p Problem) String() string { return fmt.Sprintf("%s %s: %s", p.Subject, p.Rule, p.Detail) }

// Report is what Check found, and how hard it looked.
type Report struct {
	Problems []Problem
	// Called lists the operations that succeeded with the caller's own ids.
	Called []string
	// Probed lists each operation and slot, such as "notes.get path.id", that was
	// given another tenant's id in a call that succeeds with the caller's own.
	Probed []string
	// Probes counts the calls with another tenant's ids.
	Probes int
}

type checker struct {
	Options
	Report
	t   testing.TB
	bed *testbed.Bed

	document   *document
	operations []*operation
	// makers are the calls that create things, each after those that it needs.
	makers []plan
	// There is a caller and a victim on each tier. Victims make no call once furnished.
	callers []*party
	victims []*victim
	parties []*party
}

// Check creates six tenants in the bed, and calls every route between them.
func Check(t testing.TB, bed *testbed.Bed, options Options) Report {
	t.Helper()
	c := &checker{Options: options, t: t, bed: bed}
	tiers := []pg.Tier{pg.TierRow, pg.TierSchema, pg.TierDatabase}
	for _, tier := range tiers {
		c.callers = append(c.callers, c.newParty(tier))
	}
	c.readDocument()
	c.learnMakers(c.callers[0])
	for _, caller := range c.callers[1:] {
		caller.furnish()
	}
	for _, caller := range c.callers {
		c.checkErasure(caller)
	}
	for _, tier := range tiers {
		c.victims = append(c.victims, c.newVictim(tier))
	}
	for _, op := range c.operations {
		if c.Only == nil || slices.Contains(c.Only, op.ID) {
			c.checkRoute(op)
			c.checkVictims(op.ID)
		}
	}
	return c.Report
}

func (c *checker) readDocument() {
	served := c.callers[0].send(request{method: http.MethodGet, target: "/openapi.json"}, "", false)
	var err error
	c.document, c.operations, err = readOperations(served.body)
	c.must(err)
	// The operator's routes cross tenants by design, and their own tests keep everyone else out.
	c.operations = slices.DeleteFunc(c.operations, func(op *operation) bool {
		return op.owner() == settings.OperatorApp || (!c.Platform && !slices.Contains(c.Apps, op.owner()))
	})

	for _, id := range slices.Concat(slices.Sorted(maps.Keys(c.Inputs)), slices.Sorted(maps.Keys(c.Uncallable)), slices.Sorted(maps.Keys(c.Unaudited))) {
		if !slices.ContainsFunc(c.operations, func(op *operation) bool { return op.ID == id }) {
			c.report(id, StaleEntry, "there is no such operation")
		}
	}
}

// report keeps the first breach of each rule by each subject.
func (c *checker) report(subject string, rule Rule, format string, args ...any) {
	if !slices.ContainsFunc(c.Problems, func(p Problem) bool { return p.Subject == subject && p.Rule == rule }) {
		c.Problems = append(c.Problems, Problem{subject, rule, fmt.Sprintf(format, args...)})
	}
}

func (c *checker) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}
