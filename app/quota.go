package app

import (
	"math"
	"slices"
)

// Payer says whose plan decides on a quota or a feature.
type Payer int

// The payers. With ByBoth, a use must pass each of the two plans.
const (
	// ByTenant is the plan that the tenant has from the operator.
	ByTenant Payer = iota
	// ByUser is the plan that a user has from their tenant.
	ByUser
	ByBoth
)

// Period is how often a quota starts again from zero, by the calendar in UTC.
type Period string

// The periods.
const (
	Day   Period = "day"
	Month Period = "month"
)

// Unlimited is what Tx.Left returns when no plan sets a limit.
const Unlimited int64 = math.MaxInt64

// Quota is something counted, to which a plan can set a limit. Its full name is
// "<app>.<Name>". List each one in App.Quotas.
type Quota struct {
	Name string
	By   Payer
	// Per makes it a count of use, for which a plan can also charge by the unit.
	// Empty counts things that exist, until they are released.
	Per Period
	// Bytes shows amounts as sizes, and lets a plan write "5 GB".
	Bytes bool
	// User is whose use is counted. Zero means tx.User(). Set it with For.
	User ID
}

// For counts against another user, such as the owner of what an admin deletes.
func (q Quota) For(user ID) Quota {
	q.User = user
	return q
}

// Storage is the platform's quota "storage": the bytes that a tenant and each of
// its users keep. Any app may take from it, without listing it.
var Storage = Quota{Name: "oselia.storage", By: ByBoth, Bytes: true}

// Feature is something that a plan includes or does not. An account with no plan
// has them all. Its full name is "<app>.<Name>". List each one in App.Features.
type Feature struct {
	Name string
	By   Payer
}

// Requires makes a route answer 402 unless the plans in force include a feature.
func (r Route) Requires(feature Feature) Route {
	r.Features = append(slices.Clip(r.Features), feature)
	return r
}
