package billing

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/billing/db"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

// record is all that a seller keeps of an account.
type record struct {
	OpenedAt  time.Time `json:"opened_at"`
	Search    string    `json:"search,omitempty"`
	Overrides Overrides `json:"overrides,omitzero"`
	// Ledger is the manual provider's state, and Remote the gateway's, as last fetched.
	Ledger ledger        `json:"ledger,omitzero"`
	Remote payment.State `json:"remote,omitzero"`
	// Closed is set once the holder is gone for good.
	Closed bool `json:"closed,omitempty"`

	// What settle has made of those.
	Terms    quota.Terms `json:"terms"`
	Version  int64       `json:"version"`
	LastPlan string      `json:"last_plan,omitempty"`
	// Tried is whether it has had a trial, or a plan that is not free.
	Tried   bool    `json:"tried,omitempty"`
	Tier    string  `json:"tier,omitempty"`
	Noticed string  `json:"noticed,omitempty"`
	Figures figures `json:"figures,omitzero"`

	// Each fetch takes the next ticket before it starts, and one that is overtaken is dropped.
	// The state is stale until a ticket of at least Needed has been applied.
	Tickets int64 `json:"tickets,omitempty"`
	Applied int64 `json:"applied,omitempty"`
	Needed  int64 `json:"needed,omitempty"`
	// LeasedUntil keeps an account's calls in order, one at a time.
	LeasedUntil time.Time `json:"leased_until,omitzero"`
	CalledAt    time.Time `json:"called_at,omitzero"`
	WakeAt      time.Time `json:"wake_at,omitzero"`
	// Failures counts those of the provider in a row, and Problem is the last.
	Failures int    `json:"failures,omitempty"`
	Problem  string `json:"problem,omitempty"`
}

// account is a record that is locked, with what decides on it.
type account struct {
	record
	id      uuid.UUID
	catalog Catalog
	// customer is the gateway's name for it, or empty.
	customer string
}

// open makes an account's record if there is none.
func open(ctx context.Context, tx *txn.Tx, id uuid.UUID, h holder) error {
	r := record{OpenedAt: tx.Now()}
	if h.id == quota.Tenant {
		r.Search = app.Fold(h.handle + " " + h.name)
	}
	stored, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return db.New(tx).AddAccount(ctx, db.AddAccountParams{ID: id, Record: stored})
}

// edit runs fn on a locked account, and saves it. Whoever changes the catalog waits for
// it, so that no account is left on the old one.
func edit(ctx context.Context, tx *txn.Tx, id uuid.UUID, fn func(*account) error) (_ *account, err error) {
	a, queries := &account{id: id}, db.New(tx)
	if a.catalog, err = decodeCatalog(queries.ShareCatalog(ctx)); err != nil {
		return nil, err
	}
	stored, err := queries.LockAccount(ctx, id)
	if err == nil {
		err = json.Unmarshal(stored, &a.record)
	}
	if err == nil {
		a.customer, err = queries.Customer(ctx, id)
	}
	if err == nil {
		err = fn(a)
	}
	if err == nil {
		stored, err = json.Marshal(a.record)
	}
	if err != nil {
		return nil, err
	}
	return a, db.New(tx.AtCommit()).SaveAccount(ctx, db.SaveAccountParams{ID: id, Search: a.Search, Status: a.Terms.Status, Plans: a.plans(), Record: stored})
}

func (r *record) plans() []string {
	plans := []string{}
	if sub := r.subscription(); sub != nil {
		plans = append(plans, sub.Plan)
		if sub.Next != nil {
			plans = append(plans, sub.Next.Plan)
		}
	}
	if awaited := r.state().Awaiting; awaited != nil {
		plans = append(plans, awaited.Plan)
	}
	slices.Sort(plans)
	return slices.Compact(plans)
}

// touch is edit in a transaction of its own, for what changes no terms.
func touch(ctx context.Context, seller *txn.Scope, id uuid.UUID, fn func(*txn.Tx, *account) error) (a *account, err error) {
	err = seller.Update(ctx, func(tx *txn.Tx) error {
		a, err = edit(ctx, tx, id, func(a *account) error { return fn(tx, a) })
		return err
	})
	return a, err
}

// change is touch for what may change the terms. They are in force when it returns,
// unless the tenant cannot be reached; a job then brings them.
func (s *Service) change(ctx context.Context, seller *txn.Scope, id uuid.UUID, fn func(*txn.Tx, *account) error) (*account, error) {
	var before int64
	a, err := touch(ctx, seller, id, func(tx *txn.Tx, a *account) error {
		before = a.Version
		a.Ledger.advance(tx.Now())
		if err := fn(tx, a); err != nil {
			return err
		}
		return s.settle(ctx, tx, a)
	})
	if err == nil && a.Version != before {
		s.leaveToJob(ctx, seller, s.deliver(ctx, seller, id, &a.record))
	}
	return a, err
}

func (s *Service) leaveToJob(ctx context.Context, scope *txn.Scope, err error) {
	if err != nil {
		s.Runner.Logger.WarnContext(ctx, "billing will try again", "tenant", scope.Record.Slug, "error", err)
	}
}

// settle works out all that follows from an account's state. It depends on nothing
// but that state and the time, so it does not matter what led there, or how often.
func (s *Service) settle(ctx context.Context, tx *txn.Tx, a *account) error {
	switch {
	case a.customer == "" && a.Remote.Subscription != nil:
		a.Ledger.adopt(*a.Remote.Subscription, tx.Now())
		fallthrough
	case a.customer == "":
		a.Remote = payment.State{}
	case a.Remote.Subscription != nil:
		a.Ledger.end(tx.Now())
	}
	a.Ledger.advance(tx.Now())
	sub, now, tenants := a.subscription(), tx.Now().Add(a.Remote.Ahead), tx.Record.IsPlatform()
	if sub != nil {
		a.LastPlan, a.Tried = sub.Plan, a.Tried || sub.Until != nil || sub.Total(1) > 0
	}
	old := a.Terms
	a.Terms = a.Overrides.apply(a.standing(a.catalog, tenants, now), s.names(tenants, a.catalog).featureNames())
	if a.Closed {
		a.Terms.Status = statusClosed
		return a.count(ctx, tx)
	}
	if len(app.Diff(old, a.Terms)) > 0 {
		// A version that follows the clock also beats what a restored or copied tenant brings with it.
		a.Version = max(a.Version+1, tx.Now().UnixMicro())
		if err := s.grant(ctx, tx, a, old); err != nil {
			return err
		}
	}
	if plan, _ := a.catalog.byKey(a.Terms.Plan); plan.Tier != a.Tier && !a.Terms.Restricted {
		if a.Tier = plan.Tier; a.Tier != "" {
			tx.Enqueue(tierJob.With(a.id))
		}
	}
	if next := a.notify(tx, old, now); !next.IsZero() {
		a.wake(tx, next.Add(-a.Remote.Ahead))
	}
	if a.customer != "" {
		a.wake(tx, tx.Now().Add(a.reconcileIn(tx.Now())))
	}
	return a.count(ctx, tx)
}

// grant writes a user's terms with the change itself. A tenant's are in other storage, and go by a job.
func (s *Service) grant(ctx context.Context, tx *txn.Tx, a *account, old quota.Terms) error {
	h, err := s.holderIn(ctx, tx, a.id)
	if err != nil && !errors.Is(err, app.ErrNotFound) {
		return err
	}
	if diff := shownChanges(old, a.Terms); len(diff) > 0 && old.Status != "" {
		tx.Audit("subscription.changed", a.id, h.name, diff)
	}
	switch {
	case tx.Record.IsPlatform():
		tx.Enqueue(deliverJob.With(a.id))
	case err == nil:
		return entitle(ctx, tx, a.id, a.Version, a.Terms)
	}
	return nil
}

func shownChanges(old, terms quota.Terms) app.Changes {
	shown := func(t quota.Terms) map[string]string {
		return map[string]string{"plan": t.PlanName, "subscription": t.Status}
	}
	return app.Diff(shown(old), shown(terms))
}

// recordsOf leaves out the ids that have no account.
func recordsOf(ctx context.Context, tx *txn.Tx, ids ...uuid.UUID) (map[uuid.UUID]*record, error) {
	rows, err := db.New(tx).AccountsByID(ctx, ids)
	records := map[uuid.UUID]*record{}
	for i := 0; err == nil && i < len(rows); i++ {
		records[rows[i].ID] = new(record)
		err = json.Unmarshal(rows[i].Record, records[rows[i].ID])
	}
	return records, err
}

// recordOf is nil for an id that has no account.
func recordOf(ctx context.Context, seller *txn.Scope, id uuid.UUID) (*record, error) {
	return read(ctx, seller, func(ctx context.Context, tx *txn.Tx) (*record, error) {
		records, err := recordsOf(ctx, tx, id)
		return records[id], err
	})
}
