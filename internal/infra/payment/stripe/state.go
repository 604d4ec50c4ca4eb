package stripe

import (
	"context"
	"slices"
	"strings"
	"time"

	sdk "github.com/stripe/stripe-go/v85"

	"github.com/oselia-platform/oselia/internal/infra/payment"
)

// keptInvoices is how many of the newest are fetched. The portal has them all.
const keptInvoices = 36

// statuses leaves out those that give nothing: incomplete, ended, and paused for want
// of a card. Unpaid gets the same grace as past_due, however soon Stripe stops trying.
var statuses = map[sdk.SubscriptionStatus]string{
	sdk.SubscriptionStatusTrialing: payment.Trialing, sdk.SubscriptionStatusActive: payment.Active,
	sdk.SubscriptionStatusPastDue: payment.PastDue, sdk.SubscriptionStatusUnpaid: payment.PastDue,
}

// subscription is one of Stripe's, to one of our plans.
type subscription struct {
	*sdk.Subscription
	offer payment.Offer
	seats int64
	// item has the billing period, which the subscription itself does not.
	item *sdk.SubscriptionItem
}

func unix(seconds int64) *time.Time { return new(time.Unix(seconds, 0).UTC()) }

// subscriptions returns the one in force, if any, and those that have not ended but give nothing.
func (g *gateway) subscriptions(ctx context.Context, customer string) (live *subscription, idle []string, err error) {
	params := &sdk.SubscriptionListParams{
		ListParams: page(), Customer: &customer, Expand: sdk.StringSlice([]string{"data.schedule", "data.latest_invoice", "data.test_clock"}),
	}
	for found, err := range g.api.V1Subscriptions.List(ctx, params).All(ctx) {
		if err != nil {
			return nil, nil, err
		}
		s := &subscription{Subscription: found}
		if found.Items != nil {
			s.offer, s.seats = offerOf(found.Items.Data)
		}
		switch status := statuses[s.Status]; {
		case s.offer.Plan == "":
		case status == "":
			idle = append(idle, s.ID)
		// The newest comes first, and wins unless it is overdue and another is not.
		case live == nil, statuses[live.Status] == payment.PastDue && status != payment.PastDue:
			s.item = s.Items.Data[slices.IndexFunc(s.Items.Data, func(item *sdk.SubscriptionItem) bool { return partOf(item) != "" })]
			live = s
		}
	}
	return live, idle, nil
}

// lapsed reports whether a pause has begun. Stripe keeps the status, and voids each renewal's invoice.
func (s *subscription) lapsed() bool {
	latest := s.LatestInvoice
	return s.PauseCollection != nil && latest != nil && latest.BillingReason == sdk.InvoiceBillingReasonSubscriptionCycle && latest.Status != sdk.InvoiceStatusPaid
}

// nextPhase is nil unless a change is scheduled. A schedule outlasts its change by one period.
func (s *subscription) nextPhase() *sdk.SubscriptionSchedulePhase {
	if s.Schedule != nil {
		for _, phase := range s.Schedule.Phases {
			if phase.StartDate >= s.item.CurrentPeriodEnd {
				return phase
			}
		}
	}
	return nil
}

func (s *subscription) ahead(now time.Time) time.Duration {
	if s.TestClock == nil || s.TestClock.FrozenTime == 0 {
		return 0
	}
	return max(0, unix(s.TestClock.FrozenTime).Sub(now).Round(time.Minute))
}

func (g *gateway) Fetch(ctx context.Context, customer string) (state payment.State, err error) {
	s, _, err := g.subscriptions(ctx, customer)
	if err != nil {
		return state, explain(err)
	}
	list := g.api.V1Invoices.List(ctx, &sdk.InvoiceListParams{ListParams: sdk.ListParams{Limit: new(int64(keptInvoices))}, Customer: &customer})
	if list.Err() != nil {
		return state, explain(list.Err())
	}
	for _, invoice := range list.Data() {
		if invoice.ID != "" && invoice.Status != sdk.InvoiceStatusDraft {
			currency := strings.ToUpper(string(invoice.Currency))
			state.Invoices = append(state.Invoices, payment.Invoice{
				Number: invoice.Number, Status: string(invoice.Status), Amount: invoice.Total / scale(currency), Currency: currency,
				IssuedAt: *unix(invoice.Created), URL: invoice.HostedInvoiceURL,
			})
		}
	}
	if s == nil {
		return state, nil
	}
	state.Subscription, state.Ahead = s.describe(list.Data()), s.ahead(g.Now())
	if s.PendingUpdate != nil {
		awaited, _ := offerOf(s.PendingUpdate.SubscriptionItems)
		state.Awaiting = &awaited
	}
	return state, nil
}

func (s *subscription) describe(invoices []*sdk.Invoice) *payment.Subscription {
	sub := &payment.Subscription{Offer: s.offer, Seats: s.seats, Status: statuses[s.Status], Until: unix(s.item.CurrentPeriodEnd)}
	switch {
	case s.lapsed():
		sub.Status, sub.Until = payment.Paused, unix(s.unpaidSince(invoices))
	case sub.Status == payment.PastDue:
		sub.Until = unix(s.unpaidSince(invoices))
	default:
		sub.Pausing = s.PauseCollection != nil
	}
	if s.CancelAt != 0 {
		sub.EndsAt = unix(s.CancelAt)
	} else if s.CancelAtPeriodEnd {
		sub.EndsAt = unix(s.item.CurrentPeriodEnd)
	}
	if s.nextPhase() != nil && s.Schedule.Metadata[metaPlan] != "" {
		sub.Next = &payment.Offer{Plan: s.Schedule.Metadata[metaPlan], Interval: s.Schedule.Metadata[metaInterval]}
	}
	return sub
}

// unpaidSince goes back through the renewals that are unpaid, since the period moves on without them.
func (s *subscription) unpaidSince(invoices []*sdk.Invoice) int64 {
	since := s.item.CurrentPeriodStart
	for _, invoice := range invoices {
		switch parent := invoice.Parent; {
		case parent == nil || parent.SubscriptionDetails == nil || parent.SubscriptionDetails.Subscription == nil:
		case parent.SubscriptionDetails.Subscription.ID != s.ID:
		case invoice.Status == sdk.InvoiceStatusPaid:
			return since
		case invoice.BillingReason == sdk.InvoiceBillingReasonSubscriptionCycle && (invoice.Status != sdk.InvoiceStatusVoid || s.lapsed()):
			since = min(since, invoice.Created)
		case invoice.Status == sdk.InvoiceStatusVoid && invoice.BillingReason == sdk.InvoiceBillingReasonSubscriptionCycle:
			return since // nothing is owed for a pause
		}
	}
	return since
}
