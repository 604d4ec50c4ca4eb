package billing

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/billing/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

const (
	callTimeout = 25 * time.Second
	leaseLength = 45 * time.Second
	// A request makes its own call at once. The job follows after this long, in case it could not.
	callBackstop = 30 * time.Second
	// Stripe knows a meter event's identifier for a day. After that, a repeat might count twice.
	usageRepeats = 23 * time.Hour
	keepCalls    = 40 * day

	callPending = "pending"
	callDone    = "done"
	callFailed  = "failed"
)

var (
	errUnreached = &app.Error{
		Status: http.StatusServiceUnavailable, Code: "provider_unavailable", RetryAfter: callBackstop,
		Message: "The payment provider is not answering. Try again in a moment.",
	}
	errDisconnected = payment.Refusal("The payment provider is no longer connected.")
	errUsageTooOld  = payment.Refusal("Some usage may not have been billed: the provider did not confirm it within a day.")
)

func ignoreUnreached(err error) error {
	if errors.Is(err, errUnreached) {
		return nil
	}
	return err
}

// addCall stores a call, whose id is the root of its idempotency keys. An id that is there already adds nothing.
func (a *account) addCall(ctx context.Context, tx *txn.Tx, id uuid.UUID, provider string, call payment.Call) error {
	stored, err := json.Marshal(call)
	if err != nil {
		return err
	}
	a.wake(tx, tx.Now().Add(callBackstop))
	return db.New(tx).AddCall(ctx, db.AddCallParams{ID: id, Account: a.id, Provider: provider, Kind: string(call.Kind), Call: stored})
}

// attempt is one try at a call, under the account's lease.
type attempt struct {
	db.OseliaBillingCall
	customer string
	gateway  payment.Gateway
	// wasUnsure is whether an earlier try may have arrived.
	wasUnsure bool
}

// makeCalls makes an account's waiting calls in order, until one must wait.
func (s *Service) makeCalls(ctx context.Context, seller *txn.Scope, id uuid.UUID) error {
	for spent := 0; ; {
		try, err := s.claim(ctx, seller, id)
		if err != nil || try == nil {
			return err
		}
		url, failure := s.make(ctx, seller, try)
		if err := try.record(context.WithoutCancel(ctx), seller, url, failure); err != nil {
			return err
		}
		if try.Status != callPending {
			continue
		}
		// A spent key is worth one more try at once, under a new one.
		if spent++; spent > 1 || !errors.Is(failure, payment.ErrKeySpent) {
			s.leaveToJob(ctx, seller, failure)
			return errUnreached
		}
	}
}

// claim returns nil if no call is waiting, or if another worker has the lease.
func (s *Service) claim(ctx context.Context, seller *txn.Scope, id uuid.UUID) (try *attempt, err error) {
	_, err = touch(ctx, seller, id, func(tx *txn.Tx, a *account) error {
		try = nil
		row, err := db.New(tx).NextCall(ctx, id)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		} else if err != nil {
			return err
		}
		if a.LeasedUntil.After(tx.Now()) {
			a.wake(tx, a.LeasedUntil) // whoever has it may have died
			return nil
		}
		a.LeasedUntil, try = tx.Now().Add(leaseLength), &attempt{OseliaBillingCall: row, customer: a.customer, wasUnsure: row.UnsureSince != nil}
		if !try.wasUnsure {
			try.UnsureSince = new(tx.Now())
		}
		if row.Provider == byStripe {
			if try.gateway, _, err = s.gatewayOf(ctx, tx); err != nil {
				return err
			}
		}
		return try.save(ctx, tx)
	})
	return try, err
}

func (try *attempt) save(ctx context.Context, tx *txn.Tx) error {
	return db.New(tx).SaveCall(ctx, db.SaveCallParams{
		ID: try.ID, Round: try.Round, Status: try.Status, UnsureSince: try.UnsureSince, Result: try.Result, ExpiresAt: try.ExpiresAt,
	})
}

func (s *Service) make(ctx context.Context, seller *txn.Scope, try *attempt) (url string, err error) {
	var call payment.Call
	if err := json.Unmarshal(try.Call, &call); err != nil {
		return "", err
	}
	call.ID, call.Key = try.ID.String(), fmt.Sprint(try.ID, ":", try.Round)
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	switch {
	case try.Provider == byManual:
		return manual{seller}.Do(ctx, try.Account.String(), call)
	case try.gateway == nil, try.customer == "" && call.Kind != payment.Checkout:
		return "", errDisconnected
	case call.Kind == payment.Usage && seller.Now().Sub(*try.UnsureSince) > usageRepeats:
		return "", errUsageTooOld
	case try.customer == "":
		if err := s.enrol(ctx, seller, try, call); err != nil {
			return "", err
		}
	}
	return try.gateway.Do(ctx, try.customer, call)
}

// enrol links the customer before anything is made for them, so that no event can come too early.
func (s *Service) enrol(ctx context.Context, seller *txn.Scope, try *attempt, call payment.Call) error {
	h, err := s.holderOf(ctx, seller, try.Account)
	if errors.Is(err, app.ErrNotFound) {
		return payment.ErrNoSubscription
	} else if err != nil {
		return err
	}
	email, err := h.email(ctx, call.By)
	if err == nil {
		try.customer, err = try.gateway.Enrol(ctx, call.Key, payment.Buyer{Account: try.Account.String(), Name: h.name, Email: email})
	}
	if err != nil {
		return err
	}
	return seller.Update(ctx, func(tx *txn.Tx) error {
		return db.New(tx).Link(ctx, db.LinkParams{Account: try.Account, Customer: try.customer})
	})
}

func (try *attempt) record(ctx context.Context, seller *txn.Scope, url string, failure error) error {
	_, refused := errors.AsType[payment.Refusal](failure)
	unknown := errors.Is(failure, payment.ErrNoCustomer)
	switch {
	case failure == nil:
		try.Status, try.Result = callDone, url
	case refused:
		try.Status, try.Result = callFailed, failure.Error()
	case unknown || errors.Is(failure, payment.ErrKeySpent):
		try.Round++
	case !try.wasUnsure && (errors.Is(failure, payment.ErrBusy) || errors.Is(failure, payment.ErrBadKeys)):
		try.UnsureSince = nil
	}
	_, err := touch(ctx, seller, try.Account, func(tx *txn.Tx, a *account) error {
		if a.LeasedUntil, a.CalledAt = (time.Time{}), tx.Now(); try.Kind != string(payment.Usage) {
			a.Needed = a.Tickets + 1
		}
		if try.Status == callPending {
			a.backOff(tx, failure)
		} else if try.ExpiresAt, a.Failures, a.Problem = new(tx.Now().Add(keepCalls)), 0, ""; refused && !errors.Is(failure, payment.ErrSubscribed) {
			a.Problem = try.Result
		}
		if unknown {
			if err := a.unlink(ctx, tx); err != nil {
				return err
			}
		}
		return try.save(ctx, tx)
	})
	return err
}

// await makes a call that a request has just stored, or waits a little for whoever is making it.
func (s *Service) await(ctx context.Context, seller *txn.Scope, account, call uuid.UUID) (outcome db.CallOutcomeRow, err error) {
	ctx = context.WithoutCancel(ctx)
	for range 50 {
		failure := s.makeCalls(ctx, seller, account)
		if ignoreUnreached(failure) != nil {
			return outcome, failure
		}
		outcome, err = read(ctx, seller, func(ctx context.Context, tx *txn.Tx) (db.CallOutcomeRow, error) {
			return db.New(tx).CallOutcome(ctx, call)
		})
		if err != nil || failure != nil || outcome.Status != callPending {
			break
		}
		time.Sleep(100 * time.Millisecond)
	}
	if err == nil {
		_, err = s.refresh(ctx, seller, account)
	}
	return outcome, ignoreUnreached(err)
}
