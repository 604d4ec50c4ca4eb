// Package payment is what billing asks of a provider, in words that name none.
package payment

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"
)

// Provider keeps subscriptions and invoices, and is the truth about them.
type Provider interface {
	// Preview returns what an Upgrade would charge at once.
	Preview(ctx context.Context, customer string, call Call) (int64, error)
	// Do carries out what is still missing of a call, so it can be repeated under any
	// key. It returns the page at which the customer must pay, if there is one.
	Do(ctx context.Context, customer string, call Call) (url string, err error)
}

// Gateway is a Provider that is an outside service. Each key is an idempotency key.
type Gateway interface {
	Provider
	// Fetch returns a customer's state as it is now.
	Fetch(ctx context.Context, customer string) (State, error)
	// Identify checks the keys, and names the account that they open.
	Identify(ctx context.Context) (account string, err error)
	// Listen has events sent to url, and nowhere twice. It returns the secret that signs them.
	Listen(ctx context.Context, key, url string) (secret string, err error)
	// Event checks a webhook's signature, and returns the customer whom it concerns, if any.
	Event(body []byte, signature, secret string) (customer string, err error)
	// Publish makes the products and prices of offers.
	Publish(ctx context.Context, key string, offers []Offer) error
	// Enrol returns the customer for a buyer, and makes one if there is none.
	Enrol(ctx context.Context, key string, buyer Buyer) (customer string, err error)
	// Portal returns a page where a customer changes how they pay.
	Portal(ctx context.Context, key, customer, returnURL string) (url string, err error)
}

// Buyer is who pays.
type Buyer struct {
	Account, Name, Email string
}

// The intervals.
const (
	Month = "month"
	Year  = "year"
)

// After is the end of the nth interval from start. A day that a month lacks becomes its last.
func After(start time.Time, interval string, n int) time.Time {
	if interval == Year {
		n *= 12
	}
	end := start.AddDate(0, n, 0)
	if end.Day() != start.Day() {
		end = end.AddDate(0, 0, -end.Day())
	}
	return end
}

// Offer is a plan at its prices for one interval, in minor units.
type Offer struct {
	Plan     string `json:"plan"`
	Name     string `json:"name"`
	Interval string `json:"interval"`
	Currency string `json:"currency"`
	Base     int64  `json:"base"`
	PerSeat  int64  `json:"per_seat"`
	// Metered is the price of a unit, by quota.
	Metered map[string]int64 `json:"metered,omitempty"`
}

// Total is what an interval costs, before use, discounts and tax.
func (o Offer) Total(seats int64) int64 { return o.Base + o.PerSeat*seats }

// Monthly is Total for one month.
func (o Offer) Monthly(seats int64) int64 {
	if o.Interval == Year {
		return (o.Total(seats) + 6) / 12
	}
	return o.Total(seats)
}

// Is reports whether two offers are one plan by one interval, at whatever prices.
func (o Offer) Is(other Offer) bool { return o.Plan == other.Plan && o.Interval == other.Interval }

// The statuses of a subscription that has not ended.
const (
	Trialing = "trialing"
	Active   = "active"
	PastDue  = "past_due"
	Paused   = "paused"
)

// Subscription is one that has begun and has not ended.
type Subscription struct {
	Offer
	Status string `json:"status"`
	Seats  int64  `json:"seats"`
	// Until is the end of the trial, or of what is paid for. Nil never comes.
	Until *time.Time `json:"until,omitempty"`
	// EndsAt is set once it is cancelled.
	EndsAt *time.Time `json:"ends_at,omitempty"`
	// Pausing is whether it will pause at Until.
	Pausing bool `json:"pausing,omitempty"`
	// Next is what it becomes at Until.
	Next *Offer `json:"next,omitempty"`
}

// State is all that a provider knows of a customer.
type State struct {
	Subscription *Subscription `json:"subscription,omitempty"`
	// Awaiting is what was asked for, and is granted only once it is paid.
	Awaiting *Offer `json:"awaiting,omitempty"`
	// Invoices has the newest first.
	Invoices []Invoice `json:"invoices,omitempty"`
	// Ahead is how far a test clock is ahead of the real one.
	Ahead time.Duration `json:"ahead,omitempty"`
}

// The statuses of an invoice.
const (
	Open = "open"
	Paid = "paid"
	Void = "void"
)

// Invoice is a request for payment.
type Invoice struct {
	Number   string     `json:"number"`
	Status   string     `json:"status" enum:"open,paid,void,uncollectible"`
	Amount   int64      `json:"amount"`
	Currency string     `json:"currency"`
	IssuedAt time.Time  `json:"issued_at"`
	DueAt    *time.Time `json:"due_at,omitempty"`
	URL      string     `json:"url,omitempty" doc:"The provider's page, where it can be paid and saved."`
	Lines    []Line     `json:"lines,omitempty" doc:"Only for the manual provider, which has no page."`
}

// Line is one charge of an invoice.
type Line struct {
	Kind     string `json:"kind" enum:"plan,seats,usage,credit"`
	Name     string `json:"name" doc:"The plan's name, or for usage the quota's."`
	Interval string `json:"interval,omitempty"`
	Quantity int64  `json:"quantity"`
	Amount   int64  `json:"amount"`
}

// Kind is what a call asks for.
type Kind string

// The kinds. Each of Upgrade, Downgrade, Cancel and Pause replaces whatever was scheduled.
const (
	// Checkout fails with ErrSubscribed for a customer who pays already.
	Checkout Kind = "checkout"
	// Upgrade changes the plan as soon as the difference is paid.
	Upgrade Kind = "upgrade"
	// Downgrade, Cancel and Pause take effect at the end of the period.
	Downgrade Kind = "downgrade"
	Cancel    Kind = "cancel"
	Pause     Kind = "pause"
	// Resume undoes those three, drops what awaits payment, and reactivates what is paused.
	Resume Kind = "resume"
	// End cancels at once.
	End   Kind = "end"
	Seats Kind = "seats"
	Usage Kind = "usage"
)

// Call is a change to ask of a provider.
type Call struct {
	// ID stays the same however often the call is made. Key is its idempotency key.
	ID   string `json:"-"`
	Key  string `json:"-"`
	Kind Kind   `json:"kind"`
	// At is the moment of the proration, or of the usage.
	At    time.Time `json:"at"`
	Offer Offer     `json:"offer,omitzero"`
	Seats int64     `json:"seats,omitempty"`

	// These are for Checkout. By is the user who asked.
	By        uuid.UUID  `json:"by,omitzero"`
	TrialEnd  *time.Time `json:"trial_end,omitempty"`
	ReturnURL string     `json:"return_url,omitempty"`

	// Quota and Amount are for Usage.
	Quota  string `json:"quota,omitempty"`
	Amount int64  `json:"amount,omitempty"`
}

// After any other error than these and a Refusal, try again under the same key.
var (
	// ErrKeySpent means that the call may or may not have worked, and that its key would only repeat the failure.
	ErrKeySpent = errors.New("the provider failed")
	// ErrBusy means that nothing was done.
	ErrBusy       = errors.New("the provider is busy")
	ErrNoCustomer = errors.New("the provider does not know the customer")
	ErrBadKeys    = errors.New("the provider does not accept the key")
)

// Refusal is a provider's final no, in its own words.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// The refusals that every provider has.
const (
	ErrNoSubscription = Refusal("There is no subscription to change.")
	ErrSubscribed     = Refusal("There is a subscription already.")
)
