package risk

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
)

const (
	maxReplayed = 200_000
	replayBatch = 2000
	maxAffected = 200
)

// Draft is a policy to try.
type Draft struct {
	Policy string `json:"policy" maxLength:"4000" example:"strict" doc:"CEL, or a preset's name."`
	Days   int32  `json:"days,omitempty" minimum:"1" maximum:"3650" doc:"How far back to go. The default is 30."`
}

// Replay is what a draft would have done with the decisions that were made.
type Replay struct {
	Decisions int      `json:"decisions"`
	Partial   bool     `json:"partial" doc:"Whether it stopped at the newest 200,000."`
	Actual    Outcomes `json:"actual"`
	Draft     Outcomes `json:"draft"`
	Changed   int      `json:"changed"`
	// Failed counts as asking for a factor.
	Failed      int        `json:"failed" doc:"How often the draft gave an error, and so asked for a factor."`
	Fraud       int        `json:"fraud" doc:"Decisions that were marked as fraud."`
	FraudPassed int        `json:"fraud_passed" doc:"Those of them that the draft allows."`
	People      []Affected `json:"people" doc:"Up to 200 whom it would have challenged or denied, the worst hit first."`
	PeopleTotal int        `json:"people_total"`
}

// Affected is one person in a replay.
type Affected struct {
	UserID uuid.UUID `json:"user_id"`
	Name   string    `json:"name"`
	Actual Outcomes  `json:"actual"`
	Draft  Outcomes  `json:"draft"`
	// Example is the latest that the draft does not allow.
	Example uuid.UUID `json:"example_id"`
}

// ReplayHistory tries a policy on the facts as they were recorded. It holds no transaction for long.
func ReplayHistory(ctx context.Context, scope app.Scope, draft Draft) (Replay, error) {
	policy, err := Compile("policy", draft.Policy)
	if err != nil {
		return Replay{}, err
	}
	r, people := Replay{}, map[uuid.UUID]*Affected{}
	page := db.DecisionsParams{Before: uuid.Max, Since: scope.Now().Add(-days(cmp.Or(draft.Days, 30))), FetchRows: replayBatch}
	for more := true; more && !r.Partial; r.Partial = more && r.Decisions >= maxReplayed {
		var batch []Decision
		err := scope.Read(ctx, func(tx app.Tx) (err error) {
			batch, err = toDecisions(db.New(tx).Decisions(ctx, page))
			return err
		})
		if err != nil {
			return r, err
		}
		for _, d := range batch {
			if people[d.UserID] == nil {
				people[d.UserID] = &Affected{UserID: d.UserID}
			}
			r.add(policy, &d, people[d.UserID])
			page.Before = d.ID
		}
		more = len(batch) == replayBatch
	}
	return r, r.name(ctx, scope, people)
}

func (r *Replay) add(policy *Policy, d *Decision, person *Affected) {
	outcome, err := policy.Decide(&d.Finding)
	if r.Decisions++; err != nil {
		r.Failed++
	}
	if outcome != d.Outcome {
		r.Changed++
	}
	if d.Verdict == fraud {
		if r.Fraud++; outcome == identity.Allow {
			r.FraudPassed++
		}
	}
	if outcome != identity.Allow && person.Example == uuid.Nil {
		person.Example = d.ID
	}
	r.Actual.add(d.Outcome, 1)
	r.Draft.add(outcome, 1)
	person.Actual.add(d.Outcome, 1)
	person.Draft.add(outcome, 1)
}

func (r *Replay) name(ctx context.Context, scope app.Scope, people map[uuid.UUID]*Affected) error {
	maps.DeleteFunc(people, func(_ uuid.UUID, p *Affected) bool { return p.Example == uuid.Nil })
	ids := slices.SortedFunc(maps.Keys(people), func(a, b uuid.UUID) int {
		x, y := people[a].Draft, people[b].Draft
		return cmp.Or(cmp.Compare(y.Deny, x.Deny), cmp.Compare(y.Factor+y.Strong, x.Factor+x.Strong), slices.Compare(a[:], b[:]))
	})
	r.PeopleTotal, ids = len(ids), ids[:min(len(ids), maxAffected)]
	return scope.Read(ctx, func(tx app.Tx) error {
		names, err := tx.People(ctx, ids...)
		r.People = make([]Affected, len(ids))
		for i, id := range ids {
			r.People[i] = *people[id]
			r.People[i].Name = names[id].Name
		}
		return err
	})
}

func replay(ctx context.Context, scope app.Scope, in *struct{ Body Draft }) (Replay, error) {
	return ReplayHistory(ctx, scope, in.Body)
}
