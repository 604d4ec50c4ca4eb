package billing

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/billing/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

const (
	reconcileEvery = 6 * time.Hour
	// overdueAlarm is the age at which an alarm that never rang is taken to be lost.
	overdueAlarm = 10 * time.Minute
	// creationTime is how long a tenant that has an account may still be unknown to the registry.
	creationTime = 10 * time.Minute
)

// tendJob is an account's one timer. It makes the calls that are waiting, fetches the
// provider's state, and sets itself again.
var tendJob = app.Job[alarm]{Name: "tend"}

type alarm struct {
	Account uuid.UUID `json:"account"`
	At      time.Time `json:"at"`
}

// wake sets the timer, unless it is set for sooner. So a burst of events makes one fetch.
func (a *account) wake(tx *txn.Tx, at time.Time) {
	if a.WakeAt.IsZero() || at.Before(a.WakeAt) || tx.Now().Sub(a.WakeAt) > overdueAlarm {
		a.WakeAt = at
		tx.EnqueueFor(txn.BillingModule, tendJob.With(alarm{a.id, at}).After(at.Sub(tx.Now())))
	}
}

// reconcileIn is short after a call, when a checkout may be under way, and doubles from there.
func (a *account) reconcileIn(now time.Time) time.Duration {
	longest := reconcileEvery
	if sub := a.Remote.Subscription; sub == nil {
		longest = day
	} else if left := sub.Until.Sub(now.Add(a.Remote.Ahead)); left > 0 {
		longest = min(longest, left+time.Minute)
	}
	return min(max(now.Sub(a.CalledAt), time.Minute), longest)
}

// backOff notes a failure of the provider, and sets the timer to try again.
func (a *account) backOff(tx *txn.Tx, cause error) {
	a.Failures, a.Problem = a.Failures+1, cause.Error()
	a.wake(tx, tx.Now().Add(retryAfter(a.Failures)))
}

func (s *Service) tendWhenDue(ctx context.Context, scope app.Scope, due alarm) error {
	seller, replaced := txn.ScopeOf(scope), false
	a, err := touch(ctx, seller, due.Account, func(_ *txn.Tx, a *account) error {
		if replaced = a.WakeAt.After(due.At); !replaced {
			a.WakeAt = time.Time{}
		}
		return nil
	})
	if errors.Is(err, pgx.ErrNoRows) || replaced {
		return nil
	} else if err != nil {
		return err
	}
	if err := s.followHolder(ctx, seller, a); err != nil {
		return err
	}
	if a, err = s.tend(ctx, seller, a.id); err != nil {
		return ignoreUnreached(err)
	}
	// A tenant that was restored from a backup has the terms of that day.
	return s.deliver(ctx, seller, a.id, &a.record)
}

// tend makes an account's waiting calls, and then fetches its state. After errUnreached, the timer is set.
func (s *Service) tend(ctx context.Context, seller *txn.Scope, id uuid.UUID) (*account, error) {
	if err := s.makeCalls(ctx, seller, id); ignoreUnreached(err) != nil {
		return nil, err
	}
	return s.refresh(ctx, seller, id)
}

func (s *Service) refresh(ctx context.Context, seller *txn.Scope, id uuid.UUID) (*account, error) {
	var gateway payment.Gateway
	began, err := touch(ctx, seller, id, func(tx *txn.Tx, a *account) (err error) {
		if a.Tickets++; a.customer != "" {
			gateway, _, err = s.gatewayOf(ctx, tx)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var state payment.State
	var failure error
	if gateway != nil {
		limited, cancel := context.WithTimeout(ctx, callTimeout)
		state, failure = gateway.Fetch(limited, began.customer)
		cancel()
	}
	if failure != nil && !errors.Is(failure, payment.ErrNoCustomer) {
		// Nobody is restricted on the strength of what may be out of date.
		s.leaveToJob(ctx, seller, failure)
		_, err := touch(context.WithoutCancel(ctx), seller, id, func(tx *txn.Tx, a *account) error {
			a.backOff(tx, failure)
			return nil
		})
		return nil, cmp.Or(err, error(errUnreached))
	}
	return s.change(ctx, seller, id, func(tx *txn.Tx, a *account) error {
		if began.Tickets < a.Applied || began.customer != a.customer {
			return nil
		}
		if a.Applied = began.Tickets; failure != nil {
			return a.unlink(ctx, tx)
		}
		if gateway != nil {
			a.Remote = state
		}
		pending, err := db.New(tx).PendingKinds(ctx, id)
		if len(pending) == 0 && a.Failures > 0 {
			a.Failures, a.Problem = 0, ""
		}
		return err
	})
}

func (a *account) unlink(ctx context.Context, tx *txn.Tx) error {
	params := db.UnlinkParams{Account: a.id, Customer: a.customer}
	a.customer = ""
	return db.New(tx).Unlink(ctx, params)
}

// followHolder brings the seats up to date, and stops charging a holder who has gone.
func (s *Service) followHolder(ctx context.Context, seller *txn.Scope, a *account) error {
	var call payment.Call
	h, err := s.holderOf(ctx, seller, a.id)
	gone := errors.Is(err, app.ErrNotFound)
	switch sub := a.subscription(); {
	case gone && seller.Record.IsPlatform() && seller.Now().Sub(a.OpenedAt) < creationTime:
		_, err := touch(ctx, seller, a.id, func(tx *txn.Tx, a *account) error {
			a.wake(tx, a.OpenedAt.Add(creationTime))
			return nil
		})
		return err
	case gone && (!a.Closed || sub != nil):
		call.Kind = payment.End
	case gone:
		return nil
	case err != nil || sub == nil:
		return err
	case h.scope.Record.Status == tenant.Deleted && sub.EndsAt == nil && a.committed():
		call.Kind = payment.Cancel // it can still be undeleted, and the cancellation undone
	case sub.PerSeat == 0:
		return nil
	default:
		if call.Seats, err = h.seats(ctx); err != nil || call.Seats == sub.Seats {
			return err
		}
		call.Kind = payment.Seats
	}
	_, err = touch(ctx, seller, a.id, func(tx *txn.Tx, a *account) error {
		pending, err := db.New(tx).PendingKinds(ctx, a.id)
		if a.Closed = gone; err != nil || slices.Contains(pending, string(call.Kind)) {
			return err
		}
		if call.Kind == payment.End {
			return a.endEverywhere(ctx, tx, app.NewID())
		}
		return a.addCall(ctx, tx, app.NewID(), a.provider(), call)
	})
	return err
}

// endEverywhere also closes a checkout that is open, so it asks the gateway whenever that knows the account.
func (a *account) endEverywhere(ctx context.Context, tx *txn.Tx, id uuid.UUID) error {
	if a.Ledger.end(tx.Now()); a.customer == "" {
		return nil
	}
	return a.addCall(ctx, tx, id, byStripe, payment.Call{Kind: payment.End})
}

func (s *Service) recheck(ctx context.Context, scope app.Scope, id uuid.UUID) error {
	_, err := touch(ctx, txn.ScopeOf(scope), id, func(tx *txn.Tx, a *account) error {
		a.wake(tx, tx.Now())
		return nil
	})
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	}
	return err
}

// Recheck has a job look at a tenant's account at once. It is for after the tenant was
// deleted, purged or restored, and does nothing for one with no account.
func (s *Service) Recheck(ctx context.Context, tenant uuid.UUID) error {
	seller, err := s.platform(ctx)
	if err != nil {
		return err
	}
	return s.recheck(ctx, seller, tenant)
}
