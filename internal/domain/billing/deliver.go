package billing

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

// What the platform's billing sends to a tenant's own storage, and what comes back.
var (
	deliverJob = app.Job[uuid.UUID]{Name: "deliver"}
	tierJob    = app.Job[uuid.UUID]{Name: "tier"}
	usageJob   = app.Job[usage]{Name: "usage"}
)

func entitle(ctx context.Context, tx *txn.Tx, holder uuid.UUID, version int64, terms quota.Terms) error {
	stored, err := tx.Entitle(ctx, holder, version, terms)
	if event := changes.Event(Changed{payerOf(holder)}); stored && (holder == quota.Tenant || holder == quota.Everyone) {
		tx.Publish(event)
	} else if stored {
		tx.Publish(event.To(holder))
	}
	return err
}

// deliver copies an account's terms to its tenant. It can be repeated, and in any order.
func (s *Service) deliver(ctx context.Context, seller *txn.Scope, id uuid.UUID, r *record) error {
	if !seller.Record.IsPlatform() || r == nil || r.Closed {
		return nil
	}
	t, err := s.Runner.Registry.ByID(ctx, id)
	if errors.Is(err, tenant.ErrUnknown) {
		return nil // it is gone, or is being created and gets its terms from its creator
	} else if err != nil {
		return err
	}
	return s.deliverTo(ctx, t, r)
}

func (s *Service) deliverTo(ctx context.Context, t *tenant.Tenant, r *record) error {
	return s.in(t).Update(ctx, func(tx *txn.Tx) error {
		old, err := quota.TermsOf(ctx, tx, quota.Tenant)
		if err == nil {
			err = entitle(ctx, tx, quota.Tenant, r.Version, r.Terms)
		}
		if err != nil {
			return err
		}
		now, err := quota.TermsOf(ctx, tx, quota.Tenant)
		if diff := shownChanges(old, now); len(diff) > 0 && old.Plan+now.Plan != "" {
			tx.Audit("subscription.changed", t.ID, t.Name, diff)
		}
		return err
	})
}

func (s *Service) deliverLatest(ctx context.Context, scope app.Scope, id uuid.UUID) error {
	r, err := recordOf(ctx, txn.ScopeOf(scope), id)
	if err != nil {
		return err
	}
	return s.deliver(ctx, txn.ScopeOf(scope), id, r)
}

func (s *Service) announceTier(ctx context.Context, scope app.Scope, id uuid.UUID) error {
	r, err := recordOf(ctx, txn.ScopeOf(scope), id)
	if err != nil || r == nil || r.Tier == "" || r.Closed || s.OnTier == nil {
		return err
	}
	return s.OnTier(ctx, id, r.Tier)
}

// usage is a batch of priced use, or word that the seats have changed. Its id makes it count once.
type usage struct {
	quota.Counter
	ID     uuid.UUID `json:"id"`
	Amount int64     `json:"amount"`
	At     time.Time `json:"at"`
}

// collect empties the counter and names the batch in one commit.
func collect(ctx context.Context, tx app.Tx, counter quota.Counter) error {
	amount, err := counter.Collect(ctx, tx)
	if amount > 0 || counter.Name == seatsQuota {
		tx.Enqueue(usageJob.With(usage{counter, app.NewID(), amount, tx.Now()}))
	}
	return err
}

func (s *Service) passUsage(ctx context.Context, scope app.Scope, u usage) error {
	seller, id, err := s.sellerOf(ctx, txn.ScopeOf(scope), u.Holder)
	if err != nil {
		return err
	}
	// A copy of a tenant has the original's terms, but no account.
	if r, err := recordOf(ctx, seller, id); err != nil || r == nil {
		return err
	}
	_, err = touch(ctx, seller, id, func(tx *txn.Tx, a *account) error {
		if a.wake(tx, tx.Now()); u.Name == seatsQuota || a.subscription() == nil {
			return nil
		}
		return a.addCall(ctx, tx, u.ID, a.provider(), payment.Call{Kind: payment.Usage, At: u.At.Add(a.Remote.Ahead), Quota: u.Name, Amount: u.Amount})
	})
	return err
}

// sellerOf finds who sells to one of a tenant's holders, and the id of the account there.
func (s *Service) sellerOf(ctx context.Context, scope *txn.Scope, holder uuid.UUID) (seller *txn.Scope, id uuid.UUID, err error) {
	if holder != quota.Tenant {
		return scope, holder, nil
	}
	seller, err = s.platform(ctx)
	return seller, scope.Record.ID, err
}

func (h holder) seats(ctx context.Context) (int64, error) {
	if h.id != quota.Tenant {
		return 1, nil
	}
	return read(ctx, h.scope, func(ctx context.Context, tx *txn.Tx) (int64, error) {
		counts, err := quota.CountsOf(ctx, tx, quota.Tenant)
		return max(1, counts.Used(seatsQuota, "", tx.Now())), err
	})
}
