package billing

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

const (
	day   = 24 * time.Hour
	grace = 14 * day
)

// An account's statuses, besides those of a subscription.
const (
	// statusNone has no plan, and so no limits.
	statusNone       = "none"
	statusFree       = "free"
	statusRestricted = "restricted"
	statusClosed     = "closed"
)

// The providers.
const (
	byManual = "manual"
	byStripe = "stripe"
)

var seatsQuota = quota.FullName("", quota.Seats)

// Overrides are an account's own exceptions to its plan, whichever that is.
type Overrides struct {
	Limits   map[string]int64 `json:"limits,omitempty" doc:"-1 is unlimited."`
	Features map[string]bool  `json:"features,omitempty"`
}

// provider is the one whose subscription is in force.
func (r *record) provider() string {
	if r.Remote.Subscription != nil {
		return byStripe
	}
	return byManual
}

// state is that of the provider in force, with the invoices of both.
func (r *record) state() payment.State {
	state := r.Remote
	if r.provider() == byManual {
		state = r.Ledger.state()
	}
	state.Invoices = slices.Concat(r.Remote.Invoices, r.Ledger.Invoices)
	slices.SortStableFunc(state.Invoices, func(a, b payment.Invoice) int { return b.IssuedAt.Compare(a.IssuedAt) })
	return state
}

func (r *record) subscription() *payment.Subscription {
	return cmp.Or(r.Remote.Subscription, r.Ledger.Subscription)
}

// committed is whether a new plan is a change, and not a checkout.
func (r *record) committed() bool { return r.provider() == byStripe || r.Ledger.committed() }

// standing is what an account's plan allows at a moment, before its overrides.
func (r *record) standing(c Catalog, tenant bool, now time.Time) quota.Terms {
	sub := r.subscription()
	if sub == nil || sub.Status == payment.Paused {
		terms := r.fallback(c, tenant)
		if sub != nil {
			terms.Status = payment.Paused
		}
		return terms
	}
	plan, found := c.byKey(sub.Plan)
	if !found {
		plan = Plan{Key: sub.Plan, Name: sub.Plan} // it was removed during the checkout
	}
	terms := plan.terms()
	terms.Status, terms.Until = sub.Status, sub.Until
	switch {
	case sub.Status == payment.PastDue && now.Before(sub.Until.Add(grace)):
		terms.Until = new(sub.Until.Add(grace))
	case sub.Status == payment.PastDue:
		terms.Status, terms.Restricted, terms.Until = statusRestricted, true, nil
	case sub.Until == nil && plan.free():
		terms.Status = statusFree
	}
	if sub.Until != nil && sub.Status != payment.Trialing {
		terms.Priced = slices.Sorted(maps.Keys(sub.Metered))
	}
	if sub.PerSeat > 0 {
		terms.Priced = append(terms.Priced, seatsQuota)
	}
	return terms
}

// fallback is for an account with no subscription. A tenant that the operator made with
// no plan has no limits until it has had one.
func (r *record) fallback(c Catalog, tenant bool) quota.Terms {
	plan, found := c.defaultPlan()
	if (tenant && r.LastPlan == "") || (!tenant && !found) {
		return quota.Terms{Status: statusNone}
	}
	if !found {
		plan, _ = c.byKey(r.LastPlan)
	}
	terms := plan.terms()
	if terms.Status = statusFree; !found || !plan.free() {
		terms.Status, terms.Restricted = statusRestricted, true
	}
	return terms
}

// apply needs every feature's name, to take one from an account that has them all.
func (o Overrides) apply(terms quota.Terms, features []string) quota.Terms {
	for name, limit := range o.Limits {
		if terms.Limits == nil {
			terms.Limits = map[string]int64{}
		}
		if terms.Limits[name] = limit; limit < 0 {
			delete(terms.Limits, name)
		}
	}
	if len(o.Features) > 0 {
		terms.Features = slices.DeleteFunc(append([]string{}, features...), func(name string) bool {
			on, set := o.Features[name]
			return !on && (set || !terms.Has(name))
		})
	}
	return terms
}
