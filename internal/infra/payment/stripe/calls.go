package stripe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	sdk "github.com/stripe/stripe-go/v85"

	"github.com/oselia-platform/oselia/internal/infra/payment"
)

// minTrial is the least that Checkout takes, with time to spare.
const minTrial = 49 * time.Hour

// change is a call on a subscription as it was a moment ago. Each step looks before it
// acts, since Stripe answers a key that met a 500 with that 500, done or not.
type change struct {
	*gateway
	payment.Call
	*subscription
}

func (g *gateway) Do(ctx context.Context, customer string, call payment.Call) (url string, err error) {
	defer func() { err = explain(err) }()
	switch call.Kind {
	case payment.Checkout:
		return g.checkout(ctx, customer, call)
	case payment.Usage:
		return "", g.report(ctx, customer, call)
	}
	s, idle, err := g.subscriptions(ctx, customer)
	switch c := (change{g, call, s}); {
	case err != nil:
		return "", err
	case call.Kind == payment.End:
		if err := g.closeCheckouts(ctx, customer, call.Key); err != nil || s == nil {
			return "", cmp.Or(err, g.end(ctx, idle...))
		}
		return "", g.end(ctx, append(idle, s.ID)...)
	case s == nil && (call.Kind == payment.Cancel || call.Kind == payment.Seats):
		return "", nil
	case s == nil:
		return "", payment.ErrNoSubscription
	case call.Kind == payment.Upgrade:
		return c.upgrade(ctx)
	case call.Kind == payment.Downgrade:
		return "", c.downgrade(ctx)
	case call.Kind == payment.Seats:
		return "", c.setSeats(ctx)
	case call.Kind == payment.Cancel && (s.lapsed() || statuses[s.Status] == payment.PastDue):
		return "", g.end(ctx, s.ID) // no paid time is left to wait for
	default:
		if err := c.dropPending(ctx); err != nil {
			return "", err
		}
		if err := c.release(ctx); err != nil {
			return "", err
		}
		return "", c.intend(ctx, call.Kind == payment.Cancel, call.Kind == payment.Pause)
	}
}

// end invoices the use that is not yet paid for.
func (g *gateway) end(ctx context.Context, subscriptions ...string) error {
	for _, id := range subscriptions {
		if _, err := g.api.V1Subscriptions.Cancel(ctx, id, &sdk.SubscriptionCancelParams{InvoiceNow: new(true)}); err != nil {
			return err
		}
	}
	return nil
}

func (g *gateway) closeCheckouts(ctx context.Context, customer, key string) error {
	for open, err := range g.api.V1CheckoutSessions.List(ctx, &sdk.CheckoutSessionListParams{ListParams: page(), Customer: &customer, Status: new("open")}).All(ctx) {
		if err != nil {
			return err
		}
		if open.Metadata[metaSeller] != g.Seller {
			continue
		}
		_, err := g.api.V1CheckoutSessions.Expire(ctx, open.ID, &sdk.CheckoutSessionExpireParams{Params: keyed(key, "expire", open.ID)})
		// One that is refused has just ended by itself.
		if _, refused := errors.AsType[payment.Refusal](explain(err)); err != nil && !refused {
			return err
		}
	}
	return nil
}

// checkout first closes the customer's other checkouts and only then looks for a
// subscription, so that two tabs cannot both be paid.
func (g *gateway) checkout(ctx context.Context, customer string, call payment.Call) (string, error) {
	if err := g.closeCheckouts(ctx, customer, call.Key); err != nil {
		return "", err
	}
	live, idle, err := g.subscriptions(ctx, customer)
	if err == nil && live != nil {
		return "", payment.ErrSubscribed
	}
	if err := cmp.Or(err, g.end(ctx, idle...)); err != nil {
		return "", err
	}
	parts, err := g.prices(ctx, call.Key, call.Offer)
	if err != nil {
		return "", err
	}
	params := &sdk.CheckoutSessionCreateParams{
		Params: keyed(call.Key, "checkout"), Mode: new("subscription"), Customer: &customer, Metadata: map[string]string{metaSeller: g.Seller},
		SuccessURL: new(call.ReturnURL + "&checkout=done"), CancelURL: &call.ReturnURL, AllowPromotionCodes: new(true),
		AutomaticTax:    &sdk.CheckoutSessionCreateAutomaticTaxParams{Enabled: &g.Tax},
		TaxIDCollection: &sdk.CheckoutSessionCreateTaxIDCollectionParams{Enabled: new(true)},
		CustomerUpdate:  &sdk.CheckoutSessionCreateCustomerUpdateParams{Address: new("auto"), Name: new("auto")},
		SubscriptionData: &sdk.CheckoutSessionCreateSubscriptionDataParams{
			BillingMode: &sdk.CheckoutSessionCreateSubscriptionDataBillingModeParams{Type: new("flexible")},
		},
	}
	if call.TrialEnd != nil {
		params.SubscriptionData.TrialEnd = new(max(call.TrialEnd.Unix(), call.At.Add(minTrial).Unix()))
	}
	for _, p := range parts {
		params.LineItems = append(params.LineItems, &sdk.CheckoutSessionCreateLineItemParams{Price: &p.price, Quantity: p.quantity(call.Seats)})
	}
	session, err := g.api.V1CheckoutSessions.Create(ctx, params)
	if err != nil {
		return "", err
	}
	if session.LastResponse != nil && session.LastResponse.Header.Get("Idempotent-Replayed") == "true" {
		return "", fmt.Errorf("%w: its checkout has been closed since", payment.ErrKeySpent)
	}
	return session.URL, nil
}

func (g *gateway) report(ctx context.Context, customer string, call payment.Call) error {
	_, err := g.api.V1BillingMeterEvents.Create(ctx, &sdk.BillingMeterEventCreateParams{
		Params: keyed(call.Key, "usage"), EventName: new(meterEvent(call.Quota)), Identifier: &call.ID, Timestamp: new(call.At.Unix()),
		Payload: map[string]string{"stripe_customer_id": customer, "value": strconv.FormatInt(call.Amount, 10)},
	})
	if failure, ok := errors.AsType[*sdk.Error](err); ok && strings.Contains(failure.Msg, "already exists") {
		return nil // an earlier attempt did arrive
	}
	return err
}

// items turns the subscription's items into the offer's. A price with no item's id would be added beside the old one.
func (c change) items(ctx context.Context) (items []*sdk.SubscriptionUpdateItemParams, err error) {
	parts, err := c.prices(ctx, c.Key, c.Offer)
	for _, p := range parts {
		item := &sdk.SubscriptionUpdateItemParams{Price: &p.price, Quantity: p.quantity(c.Seats)}
		if i := slices.IndexFunc(c.Items.Data, func(old *sdk.SubscriptionItem) bool { return partOf(old) == p.name }); i >= 0 {
			item.ID = &c.Items.Data[i].ID
		}
		items = append(items, item)
	}
	for _, old := range c.Items.Data {
		if name := partOf(old); name != "" && !slices.ContainsFunc(parts, func(p part) bool { return p.name == name }) {
			items = append(items, &sdk.SubscriptionUpdateItemParams{ID: &old.ID, Deleted: new(true)})
		}
	}
	return items, err
}

// timing starts a new period for a new interval, and otherwise prorates from the moment of the preview.
func (c change) timing() (restart *bool, prorateFrom *int64) {
	switch at := c.At.Unix(); {
	case c.offer.Interval != c.Offer.Interval:
		return new(true), nil
	case at >= c.item.CurrentPeriodStart && at < c.item.CurrentPeriodEnd:
		return nil, &at
	}
	return nil, nil
}

func (g *gateway) Preview(ctx context.Context, customer string, call payment.Call) (_ int64, err error) {
	defer func() { err = explain(err) }()
	s, _, err := g.subscriptions(ctx, customer)
	if err != nil || s == nil || s.Status == sdk.SubscriptionStatusTrialing {
		return 0, err
	}
	c := change{g, call, s}
	items, err := c.items(ctx)
	if err != nil {
		return 0, err
	}
	details := &sdk.InvoiceCreatePreviewSubscriptionDetailsParams{ProrationBehavior: new("always_invoice")}
	details.BillingCycleAnchorNow, details.ProrationDate = c.timing()
	for _, item := range items {
		details.Items = append(details.Items, &sdk.InvoiceCreatePreviewSubscriptionDetailsItemParams{ID: item.ID, Price: item.Price, Quantity: item.Quantity, Deleted: item.Deleted})
	}
	invoice, err := g.api.V1Invoices.CreatePreview(ctx, &sdk.InvoiceCreatePreviewParams{Customer: &customer, Subscription: &s.ID, SubscriptionDetails: details})
	if err != nil {
		return 0, err
	}
	return invoice.AmountDue / scale(call.Offer.Currency), nil
}

func (c change) upgrade(ctx context.Context) (string, error) {
	if c.PendingUpdate != nil && c.LatestInvoice != nil {
		if awaited, _ := offerOf(c.PendingUpdate.SubscriptionItems); awaited.Is(c.Offer) {
			return c.LatestInvoice.HostedInvoiceURL, nil
		}
	}
	if !c.offer.Is(c.Offer) {
		items, err := c.items(ctx)
		if err == nil {
			err = c.release(ctx)
		}
		if err == nil {
			// Whenever the upgrade is paid, nothing must be left to end it.
			err = c.intend(ctx, false, false)
		}
		if err != nil {
			return "", err
		}
		params := &sdk.SubscriptionUpdateParams{Params: keyed(c.Key, "upgrade"), Items: items, ProrationBehavior: new("none"), Expand: []*string{new("latest_invoice")}}
		if c.Status != sdk.SubscriptionStatusTrialing {
			params.ProrationBehavior, params.PaymentBehavior = new("always_invoice"), new("pending_if_incomplete")
			params.BillingCycleAnchorNow, params.ProrationDate = c.timing()
		}
		updated, err := c.api.V1Subscriptions.Update(ctx, c.Subscription.ID, params)
		if err != nil {
			return "", err
		}
		if updated.PendingUpdate != nil && updated.LatestInvoice != nil {
			return updated.LatestInvoice.HostedInvoiceURL, nil
		}
	}
	return "", nil
}

func (c change) downgrade(ctx context.Context) error {
	parts, err := c.prices(ctx, c.Key, c.Offer)
	if err == nil {
		err = c.dropPending(ctx)
	}
	if err == nil {
		err = c.intend(ctx, false, false)
	}
	if err != nil {
		return err
	}
	if c.Schedule == nil {
		// Stripe takes nothing else along with from_subscription.
		c.Schedule, err = c.api.V1SubscriptionSchedules.Create(ctx, &sdk.SubscriptionScheduleCreateParams{Params: keyed(c.Key, "schedule"), FromSubscription: &c.Subscription.ID})
		if err != nil {
			return err
		}
	}
	var next []*sdk.SubscriptionScheduleUpdatePhaseItemParams
	for _, p := range parts {
		next = append(next, &sdk.SubscriptionScheduleUpdatePhaseItemParams{Price: &p.price, Quantity: p.quantity(c.Seats)})
	}
	return c.schedule(ctx, c.Offer, next)
}

// schedule sets what follows the current phase. What a phase leaves out is cleared, so both repeat the discounts and the tax.
func (c change) schedule(ctx context.Context, offer payment.Offer, items []*sdk.SubscriptionScheduleUpdatePhaseItemParams) error {
	current := &sdk.SubscriptionScheduleUpdatePhaseParams{StartDate: &c.item.CurrentPeriodStart, EndDate: &c.item.CurrentPeriodEnd}
	if c.Schedule.CurrentPhase != nil {
		current.StartDate = &c.Schedule.CurrentPhase.StartDate
	}
	if c.Status == sdk.SubscriptionStatusTrialing {
		current.TrialEnd = &c.Subscription.TrialEnd
	}
	for _, item := range c.Items.Data {
		kept := &sdk.SubscriptionScheduleUpdatePhaseItemParams{Price: &item.Price.ID}
		if item.Price.Recurring.UsageType != sdk.PriceRecurringUsageTypeMetered {
			kept.Quantity = &item.Quantity
		}
		if current.Items = append(current.Items, kept); partOf(item) == "" {
			items = append(items, kept)
		}
	}
	next := &sdk.SubscriptionScheduleUpdatePhaseParams{
		Items: items, ProrationBehavior: new("none"), BillingCycleAnchor: new("phase_start"),
		Duration: &sdk.SubscriptionScheduleUpdatePhaseDurationParams{Interval: &offer.Interval},
	}
	for _, phase := range []*sdk.SubscriptionScheduleUpdatePhaseParams{current, next} {
		phase.AutomaticTax = &sdk.SubscriptionScheduleUpdatePhaseAutomaticTaxParams{Enabled: new(c.AutomaticTax != nil && c.AutomaticTax.Enabled)}
		for _, discount := range c.Discounts {
			phase.Discounts = append(phase.Discounts, &sdk.SubscriptionScheduleUpdatePhaseDiscountParams{Discount: &discount.ID})
		}
	}
	_, err := c.api.V1SubscriptionSchedules.Update(ctx, c.Schedule.ID, &sdk.SubscriptionScheduleUpdateParams{
		Params: keyed(c.Key, "phases", c.Schedule.ID), EndBehavior: new("release"), ProrationBehavior: new("none"),
		Phases: []*sdk.SubscriptionScheduleUpdatePhaseParams{current, next}, Metadata: map[string]string{metaPlan: offer.Plan, metaInterval: offer.Interval},
	})
	return err
}

// setSeats leaves the difference for the next invoice, since a subscription may have only 20 a day.
// A scheduled plan gets its seats once it has begun.
func (c change) setSeats(ctx context.Context) error {
	i := slices.IndexFunc(c.Items.Data, func(item *sdk.SubscriptionItem) bool { return partOf(item) == partSeats })
	if i < 0 || c.PendingUpdate != nil || c.seats == c.Seats {
		return nil
	}
	_, err := c.api.V1Subscriptions.Update(ctx, c.Subscription.ID, &sdk.SubscriptionUpdateParams{
		Params: keyed(c.Key, "seats"), ProrationBehavior: new("create_prorations"),
		Items: []*sdk.SubscriptionUpdateItemParams{{ID: &c.Items.Data[i].ID, Quantity: &c.Seats}},
	})
	return err
}

// dropPending gives up an upgrade that was never paid.
func (c change) dropPending(ctx context.Context) (err error) {
	if c.PendingUpdate != nil && c.LatestInvoice != nil && c.LatestInvoice.Status == sdk.InvoiceStatusOpen {
		_, err = c.api.V1Invoices.VoidInvoice(ctx, c.LatestInvoice.ID, &sdk.InvoiceVoidInvoiceParams{Params: keyed(c.Key, "void", c.LatestInvoice.ID)})
	}
	return err
}

// release comes before any other change, which Stripe refuses while a schedule is attached.
func (c change) release(ctx context.Context) (err error) {
	if c.Schedule != nil {
		_, err = c.api.V1SubscriptionSchedules.Release(ctx, c.Schedule.ID, &sdk.SubscriptionScheduleReleaseParams{Params: keyed(c.Key, "release", c.Schedule.ID)})
	}
	return err
}

// intend sets whether the subscription is to end or to pause with its period.
func (c change) intend(ctx context.Context, cancel, pause bool) error {
	params := &sdk.SubscriptionUpdateParams{Params: keyed(c.Key, "intend")}
	switch cancelled := c.CancelAtPeriodEnd || c.CancelAt != 0; {
	case cancelled == cancel && (c.PauseCollection != nil) == pause:
		return nil
	case cancelled == cancel:
	case cancel || c.CancelAtPeriodEnd:
		params.CancelAtPeriodEnd = &cancel
	default:
		params.AddUnsetField(sdk.SubscriptionUpdateParamsUnsetFieldCancelAt)
	}
	if pause {
		params.PauseCollection = &sdk.SubscriptionUpdatePauseCollectionParams{Behavior: new("void")}
	} else if c.PauseCollection != nil {
		params.AddUnsetField(sdk.SubscriptionUpdateParamsUnsetFieldPauseCollection)
		if c.lapsed() && c.LatestInvoice.Status == sdk.InvoiceStatusVoid {
			// This period was never paid for, so a new one begins.
			params.BillingCycleAnchorNow, params.ProrationBehavior = new(true), new("none")
		}
	}
	_, err := c.api.V1Subscriptions.Update(ctx, c.Subscription.ID, params)
	return err
}
