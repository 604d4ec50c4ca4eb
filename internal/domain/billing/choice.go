package billing

import (
	"cmp"
	"context"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

// quoteLifetime is how long a preview's moment of proration is honoured.
const quoteLifetime = time.Hour

// Choice is a plan that a buyer wants.
type Choice struct {
	Plan     string     `json:"plan" maxLength:"100" example:"pro"`
	Interval string     `json:"interval,omitempty" enum:"month,year" doc:"Defaults to the plan's shortest."`
	At       *time.Time `json:"at,omitempty" doc:"The preview's, so that exactly its amount is charged. It is honoured for an hour."`
}

// decide turns a choice into a call. A dearer plan, or a longer interval, begins at once; anything else waits for the period's end.
func (a *account) decide(choice Choice, seats int64, now time.Time) (call payment.Call, err error) {
	plan, err := a.catalog.choose(choice.Plan)
	sub := a.subscription()
	switch current := sub != nil && sub.Plan == plan.Key; {
	case err != nil:
		return call, app.Invalid("plan", "unknown_plan", "There is no such plan.")
	case plan.free() && plan.Default:
		return a.decideOn(payment.Cancel)
	case plan.free(), plan.Hidden && !current:
		return call, errNotOnSale
	}
	call.Seats, call.At = seats, now.Add(a.Remote.Ahead).Truncate(time.Second)
	if choice.At != nil && !choice.At.After(call.At) && call.At.Sub(*choice.At) < quoteLifetime {
		call.At = *choice.At
	}
	if call.Offer, err = plan.offer(choice.Interval); err != nil {
		return call, err
	}
	if !a.committed() {
		if call.Kind = payment.Checkout; sub != nil && sub.Status == payment.Trialing {
			call.TrialEnd = sub.Until
		} else if !a.Tried && plan.TrialDays > 0 {
			call.TrialEnd = new(now.AddDate(0, 0, int(plan.TrialDays)))
		}
		return call, nil
	}
	old, _ := a.catalog.byKey(sub.Plan)
	gain := cmp.Or(cmp.Compare(plan.rank(seats), old.rank(seats)), cmp.Compare(call.Offer.Interval, sub.Interval))
	switch {
	case sub.Status == payment.PastDue || sub.Status == payment.Paused:
		return call, errBehind
	case sub.Is(call.Offer):
		call.Kind = payment.Resume
	case sub.Currency != "" && sub.Currency != plan.Currency:
		return call, errCurrency
	// Leaving a year that is paid for would need a refund.
	case sub.Status == payment.Trialing, gain >= 0 && (sub.Interval != payment.Year || call.Offer.Interval == payment.Year):
		call.Kind = payment.Upgrade
	default:
		call.Kind = payment.Downgrade
	}
	return call, nil
}

func (a *account) decideOn(kind payment.Kind) (payment.Call, error) {
	switch sub := a.subscription(); {
	case sub == nil && (a.Ledger.Order == nil || kind == payment.Pause),
		kind == payment.Cancel && a.Terms.Status == statusFree && a.Ledger.Order == nil,
		kind == payment.Pause && (!a.committed() || sub.Status != payment.Active):
		return payment.Call{}, errNoChange
	case kind == payment.Cancel && a.Terms.Status == statusFree:
		kind = payment.Resume // only the order is given up
	}
	return payment.Call{Kind: kind}, nil
}

// Quote is what a choice would do.
type Quote struct {
	Kind      string     `json:"kind" enum:"checkout,upgrade,downgrade,cancel,resume"`
	AmountDue int64      `json:"amount_due" doc:"To be paid now. For a checkout it is before discounts and tax."`
	Recurring int64      `json:"recurring" doc:"For each interval after that, before usage, discounts and tax."`
	Currency  string     `json:"currency"`
	Interval  string     `json:"interval"`
	Begins    *time.Time `json:"begins,omitempty" doc:"Absent if it begins at once."`
	TrialEnd  *time.Time `json:"trial_end,omitempty"`
	At        time.Time  `json:"at" doc:"Pass it to checkout."`
}

func (b buyer) preview(ctx context.Context, scope app.Scope, in *struct{ Body Choice }) (q Quote, err error) {
	d, err := b.deal(ctx, scope)
	if err == nil {
		err = d.catchUp(ctx)
	}
	if err != nil {
		return q, err
	}
	seats, err := d.seats(ctx)
	if err != nil {
		return q, err
	}
	a, err := read(ctx, d.seller, func(ctx context.Context, tx *txn.Tx) (*account, error) { return peek(ctx, tx, d.account) })
	if err != nil {
		return q, err
	}
	call, err := a.decide(in.Body, seats, scope.Now())
	if err != nil {
		return q, err
	}
	q = Quote{Kind: string(call.Kind), Recurring: call.Offer.Total(seats), Currency: call.Offer.Currency, Interval: call.Offer.Interval, TrialEnd: call.TrialEnd, At: cmp.Or(call.At, scope.Now())}
	switch sub := a.subscription(); {
	case call.Kind == payment.Checkout && call.TrialEnd == nil:
		q.AmountDue = q.Recurring
	case call.Kind == payment.Upgrade && sub.Status == payment.Trialing:
		q.TrialEnd = sub.Until
	case call.Kind == payment.Upgrade:
		q.AmountDue, err = d.quote(ctx, a, call)
	case call.Kind != payment.Checkout && call.Kind != payment.Resume && sub != nil && sub.Status != payment.PastDue && sub.Status != payment.Paused:
		q.Begins = sub.Until
	}
	return q, err
}

func (d deal) quote(ctx context.Context, a *account, call payment.Call) (int64, error) {
	provider, customer := payment.Provider(manual{d.seller}), a.id.String()
	if a.provider() == byStripe {
		gateway, _, err := d.gatewayIn(ctx, d.seller)
		if err != nil || gateway == nil {
			return 0, cmp.Or(err, refusedBy(string(errDisconnected)))
		}
		provider, customer = gateway, a.customer
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	call.Key = app.NewID().String()
	amount, err := provider.Preview(ctx, customer, call)
	if err != nil {
		return 0, d.toldOf(ctx, d.seller, err)
	}
	return amount, nil
}
