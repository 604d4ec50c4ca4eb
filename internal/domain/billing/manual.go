package billing

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

const (
	// invoiceAhead is how long before a period ends its renewal is invoiced and announced.
	invoiceAhead = 7 * day
	keptVoid     = 10
)

// manual is the payment.Provider for invoices and bank transfers. Its customers are the
// accounts' ids, its state is their ledgers, and it learns of a payment from the seller.
type manual struct{ seller *txn.Scope }

var _ payment.Provider = manual{}

func (m manual) Do(ctx context.Context, customer string, call payment.Call) (string, error) {
	_, err := touch(ctx, m.seller, uuid.MustParse(customer), func(tx *txn.Tx, a *account) error {
		if a.Ledger.LastCall == call.ID {
			return nil
		}
		a.Ledger.LastCall = call.ID
		a.Ledger.advance(tx.Now())
		return a.Ledger.do(call, tx.Now())
	})
	return "", err
}

func (m manual) Preview(ctx context.Context, customer string, call payment.Call) (int64, error) {
	r, err := recordOf(ctx, m.seller, uuid.MustParse(customer))
	if err != nil || r == nil || !r.Ledger.committed() {
		return 0, err
	}
	return max(0, total(r.Ledger.difference(call))), nil
}

// ledger is one account with the manual provider.
type ledger struct {
	Subscription *payment.Subscription `json:"subscription,omitempty"`
	// Order is what the open invoice buys.
	Order *order `json:"order,omitempty"`
	// Prepaid is another plan that has been paid for in advance, and PrepaidFrom when it begins.
	Prepaid     *payment.Offer `json:"prepaid,omitempty"`
	PrepaidFrom time.Time      `json:"prepaid_from,omitzero"`
	// Usage waits for the next invoice.
	Usage    []payment.Line    `json:"usage,omitempty"`
	Invoices []payment.Invoice `json:"invoices,omitempty"`
	LastCall string            `json:"last_call,omitempty"`
}

type order struct {
	payment.Offer
	Invoice string `json:"invoice"`
	Seats   int64  `json:"seats"`
	// Kind is Checkout or Upgrade, or empty for a renewal.
	Kind payment.Kind `json:"kind,omitempty"`
	// Surplus is the credit that is left over after paying for it.
	Surplus int64 `json:"surplus,omitempty"`
}

func (l *ledger) state() (state payment.State) {
	if l.Subscription != nil {
		state.Subscription = new(*l.Subscription)
		state.Subscription.Next = cmp.Or(l.Prepaid, l.Subscription.Next)
	}
	if l.Order != nil && l.Order.Kind != "" {
		state.Awaiting = &l.Order.Offer
	}
	return state
}

// committed is false for a trial, and for a plan that was given with no end.
func (l *ledger) committed() bool {
	sub := l.Subscription
	return sub != nil && sub.Until != nil && sub.Status != payment.Trialing
}

func total(lines []payment.Line) (sum int64) {
	for _, line := range lines {
		sum += line.Amount
	}
	return sum
}

func charges(o payment.Offer, seats int64) []payment.Line {
	return slices.DeleteFunc([]payment.Line{
		{Kind: "plan", Name: o.Name, Interval: o.Interval, Quantity: 1, Amount: o.Base},
		{Kind: "seats", Name: o.Name, Interval: o.Interval, Quantity: seats, Amount: o.PerSeat * seats},
	}, func(line payment.Line) bool { return line.Amount == 0 })
}

// difference is what an upgrade costs: the new plan, less what is left of the old, by the second.
func (l *ledger) difference(call payment.Call) []payment.Line {
	sub := l.Subscription
	worth := func(o payment.Offer, amount int64, from, to time.Time) int64 {
		period := sub.Until.Sub(payment.After(*sub.Until, o.Interval, -1))
		return int64(float64(amount) * max(0, to.Sub(from).Seconds()) / period.Seconds())
	}
	left := worth(sub.Offer, sub.Total(sub.Seats), call.At, *sub.Until)
	if l.Prepaid != nil {
		left = worth(sub.Offer, sub.Total(sub.Seats), call.At, l.PrepaidFrom) + worth(*l.Prepaid, l.Prepaid.Total(sub.Seats), l.PrepaidFrom, *sub.Until)
	}
	lines := charges(call.Offer, call.Seats)
	for i := 0; call.Offer.Interval == sub.Interval && i < len(lines); i++ {
		lines[i].Amount = worth(call.Offer, lines[i].Amount, call.At, *sub.Until)
	}
	if left > 0 {
		lines = append(lines, payment.Line{Kind: "credit", Name: sub.Name, Quantity: 1, Amount: -left})
	}
	return lines
}

func (l *ledger) invoice(currency string, lines []payment.Line, now, due time.Time) string {
	number := now.Format("0601") + "-" + rand.Text()[:6]
	voided := 0
	l.Invoices = slices.DeleteFunc(slices.Insert(l.Invoices, 0, payment.Invoice{
		Number: number, Status: payment.Open, Amount: total(lines), Currency: currency, IssuedAt: now, DueAt: &due, Lines: lines,
	}), func(invoice payment.Invoice) bool {
		if invoice.Status == payment.Void {
			voided++
		}
		return invoice.Status == payment.Void && voided > keptVoid
	})
	return number
}

// place replaces the open order. One that costs nothing is carried out at once.
func (l *ledger) place(o order, lines []payment.Line, now, due time.Time) {
	l.withdraw()
	if o.Kind == "" {
		lines, l.Usage = append(lines, l.Usage...), nil
	}
	o.Surplus = max(0, -total(lines))
	if l.Order = &o; total(lines) > 0 {
		o.Invoice = l.invoice(o.Currency, lines, now, due)
	} else {
		l.fulfil(now)
	}
}

// withdraw voids the open order's invoice. The use on it waits for another.
func (l *ledger) withdraw() {
	if l.Order == nil {
		return
	}
	invoice := l.find(l.Order.Invoice)
	invoice.Status, l.Order = payment.Void, nil
	for _, line := range invoice.Lines {
		if line.Kind == "usage" {
			l.use(line)
		}
	}
}

func (l *ledger) find(number string) *payment.Invoice {
	if i := slices.IndexFunc(l.Invoices, func(invoice payment.Invoice) bool { return invoice.Number == number }); i >= 0 {
		return &l.Invoices[i]
	}
	return nil
}

func (l *ledger) use(line payment.Line) {
	if i := slices.IndexFunc(l.Usage, func(other payment.Line) bool { return other.Name == line.Name }); i >= 0 {
		l.Usage[i].Quantity, l.Usage[i].Amount = l.Usage[i].Quantity+line.Quantity, l.Usage[i].Amount+line.Amount
	} else {
		l.Usage = append(l.Usage, line)
	}
}

func (l *ledger) pay(number string, now time.Time) error {
	invoice := l.find(number)
	switch {
	case invoice == nil:
		return app.Invalid("invoice", "unknown_invoice", "This account has no such invoice from the manual provider.")
	case invoice.Status != payment.Open:
		return app.Conflict("invoice_closed", "This invoice is "+invoice.Status+".")
	}
	if invoice.Status = payment.Paid; l.Order != nil && l.Order.Invoice == number {
		l.fulfil(now)
	}
	return nil
}

// fulfil gives what the order bought. A period follows the last one or the trial, unless the
// account has been without its plan meanwhile.
func (l *ledger) fulfil(now time.Time) {
	o, old := *l.Order, l.Subscription
	sub := &payment.Subscription{Offer: o.Offer, Status: payment.Active, Seats: o.Seats}
	start, follows := now, old != nil && old.Until != nil && old.Status != payment.Paused && now.Before(old.Until.Add(grace))
	if follows && o.Kind != payment.Upgrade {
		start = *old.Until
	}
	sub.Until = new(payment.After(start, o.Interval, 1))
	if o.Kind == payment.Upgrade && o.Interval == old.Interval {
		sub.Until = old.Until
	}
	// Time that was paid for in advance is worth as much of the new plan.
	if price := o.Total(o.Seats); o.Surplus > 0 && price > 0 {
		whole := payment.After(*sub.Until, o.Interval, int(o.Surplus/price))
		part := payment.After(whole, o.Interval, 1).Sub(whole).Seconds() * float64(o.Surplus%price) / float64(price)
		sub.Until = new(whole.Add(time.Duration(part) * time.Second))
	}
	if l.Prepaid = nil; o.Kind == "" && start.After(now) && !o.Is(old.Offer) {
		sub.Offer, l.Prepaid, l.PrepaidFrom = old.Offer, &o.Offer, start
	}
	l.Subscription, l.Order = sub, nil
}

// end invoices the use that is not yet paid for.
func (l *ledger) end(now time.Time) {
	if l.withdraw(); l.Subscription != nil && total(l.Usage) > 0 {
		l.invoice(l.Subscription.Currency, l.Usage, now, now.Add(invoiceAhead))
	}
	l.Subscription, l.Prepaid, l.Usage = nil, nil, nil
}

// adopt takes over a subscription, as it stands.
func (l *ledger) adopt(sub payment.Subscription, now time.Time) {
	l.end(now)
	sub.Name, sub.Next = cmp.Or(sub.Name, sub.Plan), nil
	l.Subscription = &sub
}

// advance does what has come due.
func (l *ledger) advance(now time.Time) {
	for l.step(now) {
	}
}

// step reports whether a renewal that cost nothing has begun another period.
func (l *ledger) step(now time.Time) bool {
	sub := l.Subscription
	if sub == nil || sub.Until == nil || sub.Status == payment.Paused {
		return false
	}
	if l.Prepaid != nil && !now.Before(l.PrepaidFrom) {
		sub.Offer, l.Prepaid = *l.Prepaid, nil
	}
	switch {
	case now.Before(*sub.Until):
	// A trial that nobody has asked to pay for just ends.
	case sub.EndsAt != nil, sub.Status == payment.Trialing && l.Order == nil:
		l.end(now)
		return false
	case sub.Pausing:
		sub.Status, sub.Pausing = payment.Paused, false
		return false
	default:
		if l.Order != nil && l.Order.Kind == payment.Upgrade {
			l.withdraw()
		}
		sub.Status, sub.Offer, sub.Next = payment.PastDue, *cmp.Or(sub.Next, &sub.Offer), nil
	}
	next := *cmp.Or(sub.Next, l.Prepaid, &sub.Offer)
	// A plan with no price is extended by the seller alone.
	priced := next.Total(1) > 0 || len(next.Metered) > 0
	if !priced || l.Order != nil || sub.EndsAt != nil || sub.Pausing || sub.Status == payment.Trialing || now.Before(sub.Until.Add(-invoiceAhead)) {
		return false
	}
	l.place(order{Offer: next, Seats: sub.Seats}, charges(next, sub.Seats), now, *sub.Until)
	return l.Order == nil
}

func (l *ledger) do(call payment.Call, now time.Time) error {
	sub := l.Subscription
	switch {
	case call.Kind == payment.Checkout:
		return l.checkout(call, now)
	case call.Kind == payment.Usage && sub != nil:
		l.use(payment.Line{Kind: "usage", Name: call.Quota, Quantity: call.Amount, Amount: call.Amount * sub.Metered[call.Quota]})
	case call.Kind == payment.Seats && sub != nil:
		sub.Seats = call.Seats
	case call.Kind == payment.Usage, call.Kind == payment.Seats:
	case call.Kind == payment.End, call.Kind == payment.Cancel && (sub == nil || sub.Until == nil || !now.Before(*sub.Until)):
		l.end(now)
	case call.Kind == payment.Resume && sub == nil:
		l.withdraw()
	case sub == nil || (sub.Until == nil && call.Kind != payment.Resume):
		return payment.ErrNoSubscription
	default:
		l.reschedule(call, now)
	}
	return nil
}

func (l *ledger) checkout(call payment.Call, now time.Time) error {
	sub, due := l.Subscription, now.Add(invoiceAhead)
	switch {
	case l.committed():
		return payment.ErrSubscribed
	case sub != nil && sub.Status == payment.Trialing:
		sub.Offer, sub.EndsAt, due = call.Offer, nil, *sub.Until
	case call.TrialEnd != nil:
		l.adopt(payment.Subscription{Offer: call.Offer, Status: payment.Trialing, Seats: call.Seats, Until: call.TrialEnd}, now)
		return nil
	}
	if l.Order == nil || !l.Order.Is(call.Offer) {
		l.place(order{Offer: call.Offer, Seats: call.Seats, Kind: payment.Checkout}, charges(call.Offer, call.Seats), now, due)
	}
	return nil
}

// reschedule replaces whatever was to happen. A renewal's invoice that still fits is kept, since it may be on its way.
func (l *ledger) reschedule(call payment.Call, now time.Time) {
	sub := l.Subscription
	sub.Next, sub.EndsAt, sub.Pausing = nil, nil, call.Kind == payment.Pause
	switch o := l.Order; {
	case o == nil:
	case call.Kind == payment.Upgrade && o.Kind == payment.Upgrade && o.Is(call.Offer):
		return
	case call.Kind == payment.Resume && o.Kind != payment.Upgrade && o.Is(sub.Offer) && l.committed():
	default:
		l.withdraw()
	}
	switch {
	case call.Kind == payment.Upgrade:
		l.place(order{Offer: call.Offer, Seats: call.Seats, Kind: payment.Upgrade}, l.difference(call), now, now.Add(min(invoiceAhead, sub.Until.Sub(now))))
	case call.Kind == payment.Downgrade:
		sub.Next = &call.Offer
	case call.Kind == payment.Cancel:
		sub.EndsAt = sub.Until
	case sub.Status == payment.Paused && l.Order == nil:
		l.place(order{Offer: sub.Offer, Seats: sub.Seats, Kind: payment.Checkout}, charges(sub.Offer, sub.Seats), now, now.Add(invoiceAhead))
	}
}
