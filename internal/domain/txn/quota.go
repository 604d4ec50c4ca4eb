package txn

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/quota"
)

// BillingModule does the jobs that the use of a quota leaves.
const BillingModule = "billing"

// collectAfter gathers priced use and changes of seats, so that the provider hears of them in batches.
const collectAfter = 5 * time.Minute

// Billing's jobs.
var (
	WarnJob    = app.Job[quota.Counter]{Name: "warn"}
	CollectJob = app.Job[quota.Counter]{Name: "collect"}
	// LeftJob is for a deleted user who had a plan of their own.
	LeftJob = app.Job[uuid.UUID]{Name: "left"}
)

// Take implements app.Tx.
func (tx *Tx) Take(ctx context.Context, q app.Quota, n int64) error {
	return tx.move(ctx, quota.Take, q, n)
}

// Release implements app.Tx.
func (tx *Tx) Release(ctx context.Context, q app.Quota, n int64) error {
	return tx.move(ctx, quota.Release, q, n)
}

// Report implements app.Tx.
func (tx *Tx) Report(ctx context.Context, q app.Quota, n int64) error {
	return tx.move(ctx, quota.Report, q, n)
}

func (tx *Tx) move(ctx context.Context, move quota.Move, q app.Quota, n int64) error {
	counters, err := tx.counters(q)
	if err != nil {
		return err
	}
	return tx.Count(ctx, move, n, counters...)
}

func (tx *Tx) counters(q app.Quota) (counters []quota.Counter, err error) {
	plain := q.For(uuid.Nil)
	if _, err := tx.fullName("quota", q.Name, slices.Contains(tx.app.Quotas, plain) || slices.Contains(quota.Platform, plain)); err != nil {
		return nil, err
	}
	for _, holder := range quota.Holders(q.By, cmp.Or(q.User, tx.user)) {
		counters = append(counters, quota.Counter{Holder: holder, Name: quota.FullName(tx.app.Name, q), Per: q.Per})
	}
	return counters, nil
}

// Count moves counters that no app need have declared.
func (tx *Tx) Count(ctx context.Context, move quota.Move, n int64, counters ...quota.Counter) error {
	followups, err := quota.Apply(ctx, tx.Session, move, n, tx.Now(), counters...)
	for _, f := range followups {
		if f.Warn {
			tx.EnqueueFor(BillingModule, WarnJob.With(f.Counter))
		}
		if f.Collect {
			tx.EnqueueFor(BillingModule, CollectJob.With(f.Counter).After(collectAfter))
		}
	}
	return err
}

// Left implements app.Tx.
func (tx *Tx) Left(ctx context.Context, q app.Quota) (int64, error) {
	counters, err := tx.counters(q)
	if err != nil {
		return 0, err
	}
	least := app.Unlimited
	for _, c := range counters {
		left, err := c.Left(ctx, tx.Session, tx.Now())
		if err != nil {
			return 0, err
		}
		least = min(least, left)
	}
	return least, nil
}

// Has implements app.Tx.
func (tx *Tx) Has(ctx context.Context, f app.Feature) (bool, error) {
	name, err := tx.fullName("feature", f.Name, slices.Contains(tx.app.Features, f))
	if err != nil {
		return false, err
	}
	for _, holder := range quota.Holders(f.By, tx.user) {
		if terms, err := quota.TermsOf(ctx, tx.Session, holder); err != nil || !terms.Has(name) {
			return false, err
		}
	}
	return true, nil
}

// Entitle is quota.Grant, which every node follows within a second.
func (tx *Tx) Entitle(ctx context.Context, holder uuid.UUID, version int64, terms quota.Terms) (stored bool, err error) {
	if stored, err = quota.Grant(ctx, tx.Session, holder, version, terms); !stored {
		return false, err
	}
	if holder == quota.Tenant || holder == quota.Everyone {
		tx.Invalidate(tx.Record.ID)
		return true, nil
	}
	tx.Invalidate(holder)
	// The gate looks for users' terms only where everyone has some.
	_, err = tx.Entitle(ctx, quota.Everyone, 0, quota.Terms{})
	return true, err
}

// Vacate ends what a deleted user held: their seat if they had one, their counters and their plan.
func (tx *Tx) Vacate(ctx context.Context, user uuid.UUID, seated bool) error {
	hadPlan, err := quota.Forget(ctx, tx.Session, user)
	if hadPlan {
		tx.EnqueueFor(BillingModule, LeftJob.With(user))
	}
	if err != nil || !seated {
		return err
	}
	return tx.Release(ctx, quota.Seats, 1)
}
