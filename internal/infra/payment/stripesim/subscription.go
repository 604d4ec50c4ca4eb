package stripesim

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/payment"
)

const (
	day = 24 * 60 * 60

	trialing = "trialing"
	active   = "active"
	pastDue  = "past_due"
	canceled = "canceled"
	open     = "open"
)

// Subscription is one of Stripe's.
type Subscription struct {
	ID, Customer, Status, Discount, LatestInvoice string
	Items                                         []Item
	// The period is the Periods-th from Anchor.
	Anchor, Start, End, TrialEnd int64
	Periods                      int
	CancelAtEnd, Paused, Tax     bool
	// Announced is whether invoice.upcoming has been sent for this period.
	Announced bool
	// Prorations wait for the next invoice.
	Prorations []Line
	Pending    *Pending
	Schedule   *Schedule
}

// Item is a price on a subscription.
type Item struct {
	ID, Price string
	Quantity  int64
}

// Pending is an update that waits for its invoice to be paid.
type Pending struct {
	Items   []Item
	Restart bool
	At      int64
	Invoice string
}

// Schedule holds a subscription's next phase, if it has one.
type Schedule struct {
	ID, NextDiscount string
	Start            int64
	Next             []Item
	NextTax          bool
	Metadata         map[string]string
}

func (s *Sim) subscription(id string) *Subscription {
	return first(s.Subscriptions, func(sub *Subscription) bool { return sub.ID == id })
}

func (s *Sim) showItems(sub *Subscription, items []Item) (shown []object) {
	for _, item := range items {
		shown = append(shown, object{
			"id": item.ID, "object": "subscription_item", "price": showPrice(s.price(item.Price)), "quantity": item.Quantity,
			"current_period_start": sub.Start, "current_period_end": sub.End,
		})
	}
	return shown
}

// showSubscription gives ids in place of the objects that expand does not name.
func (s *Sim) showSubscription(sub *Subscription, expand []string) object {
	shown := object{
		"id": sub.ID, "object": "subscription", "customer": sub.Customer, "status": sub.Status, "trial_end": sub.TrialEnd,
		"cancel_at_period_end": sub.CancelAtEnd, "automatic_tax": object{"enabled": sub.Tax}, "discounts": strings.Fields(sub.Discount),
		"items": object{"object": "list", "data": s.showItems(sub, sub.Items)},
	}
	link := func(name string, to object) {
		if shown[name] = to["id"]; slices.Contains(expand, name) || slices.Contains(expand, "data."+name) {
			shown[name] = to
		}
	}
	if sub.LatestInvoice != "" {
		link("latest_invoice", s.showInvoice(s.invoice(sub.LatestInvoice)))
	}
	if sub.Schedule != nil {
		link("schedule", showSchedule(sub))
	}
	if s.Ahead > 0 {
		link("test_clock", object{"id": "clock_simulated", "object": "test_helpers.test_clock", "frozen_time": s.now()})
	}
	if sub.CancelAtEnd {
		shown["cancel_at"] = sub.End
	}
	if sub.Paused {
		shown["pause_collection"] = object{"behavior": "void"}
	}
	if sub.Pending != nil {
		shown["pending_update"] = object{"expires_at": sub.Pending.expiry(sub), "subscription_items": s.showItems(sub, sub.Pending.Items)}
	}
	return shown
}

func (p *Pending) expiry(sub *Subscription) int64 { return min(p.At+23*60*60, sub.End) }

func (s *Sim) listSubscriptions(f form) (object, error) {
	if s.customer(f.Get("customer")) == nil {
		return nil, missing("customer", f.Get("customer"))
	}
	return list(f, s.Subscriptions, func(sub *Subscription) object {
		if sub.Customer != f.Get("customer") || (sub.Status == canceled && f.Get("status") != "all") {
			return nil
		}
		return s.showSubscription(sub, f.texts("expand"))
	})
}

// changeItems adds an item for each price that comes with no id.
func (s *Sim) changeItems(items []Item, changes []form) ([]Item, error) {
	items = slices.Clone(items)
	for _, change := range changes {
		i := slices.IndexFunc(items, func(item Item) bool { return item.ID == change.Get("id") })
		if i < 0 && change.Has("id") {
			return nil, missing("subscription item", change.Get("id"))
		} else if i < 0 {
			i, items = len(items), append(items, Item{ID: newID("si")})
		}
		if change.Get("deleted") == "true" {
			items = slices.Delete(items, i, i+1)
			continue
		}
		items[i].Price = cmp.Or(change.Get("price"), items[i].Price)
		switch price := s.price(items[i].Price); {
		case price == nil:
			return nil, missing("price", items[i].Price)
		case price.Meter != "" && change.Has("quantity"):
			return nil, invalid("quantity", "A quantity cannot be set for a metered price.")
		case price.Meter == "":
			items[i].Quantity = cmp.Or(change.number("quantity"), 1)
		}
	}
	if len(items) == 0 {
		return nil, invalid("items", "A subscription must have at least one price.")
	}
	for _, item := range items {
		if a, b := s.price(item.Price), s.price(items[0].Price); a.Interval != b.Interval || a.Currency != b.Currency {
			return nil, invalid("items", "All prices must have the same interval and currency.")
		}
	}
	return items, nil
}

// update is a change of items or of the period, with what it costs.
type update struct {
	items   []Item
	restart bool
	lines   []Line
}

// plan prorates by the second: it credits what is left of the old prices, and charges the new.
func (s *Sim) plan(sub *Subscription, f form) (u update, err error) {
	if u.items, err = s.changeItems(sub.Items, f.each("items")); err != nil {
		return u, err
	}
	u.restart = f.Get("billing_cycle_anchor") == "now"
	at := cmp.Or(f.number("proration_date"), s.now())
	switch {
	case s.price(u.items[0].Price).Currency != s.price(sub.Items[0].Price).Currency:
		return u, invalid("items", "A subscription's currency cannot be changed.")
	case at < sub.Start || at > sub.End:
		return u, invalid("proration_date", "The proration date must be within the current period.")
	case sub.Status == trialing:
		return u, nil
	}
	prorate := func(label string, sign int64, items, others []Item) {
		for _, line := range s.recurring(slices.DeleteFunc(slices.Clone(items), func(item Item) bool { return slices.Contains(others, item) })) {
			u.lines = append(u.lines, Line{label + line.Text, sign * line.Amount * (sub.End - at) / (sub.End - sub.Start)})
		}
	}
	switch prorated := f.Get("proration_behavior") != "none"; {
	case u.restart && prorated:
		prorate("Unused time on ", -1, sub.Items, nil)
		fallthrough
	case u.restart:
		u.lines = append(u.lines, s.recurring(u.items)...)
	case prorated:
		prorate("Unused time on ", -1, sub.Items, u.items)
		prorate("Remaining time on ", 1, u.items, sub.Items)
	}
	return u, nil
}

var pendingParameters = []string{"items", "expand", "payment_behavior", "proration_behavior", "proration_date", "billing_cycle_anchor", "trial_end", "metadata"}

func (s *Sim) updateSubscription(f form) (object, error) {
	sub, waits := s.subscription(f.id), f.Get("payment_behavior") == "pending_if_incomplete"
	switch {
	case sub == nil:
		return nil, missing("id", f.id)
	case sub.Status == canceled:
		return nil, invalid("", "A canceled subscription can only update its metadata.")
	case sub.Schedule != nil && (f.Has("cancel_at_period_end") || f.Has("cancel_at")):
		return nil, invalid("", "The subscription is managed by a schedule, and its cancelation cannot be updated directly.")
	}
	for key := range f.Values {
		if name, _, _ := strings.Cut(key, "["); waits && !slices.Contains(pendingParameters, name) {
			return nil, invalid(name, "With pending_if_incomplete, %s is not supported.", name)
		}
	}
	u, err := s.plan(sub, f)
	if err != nil {
		return nil, err
	}
	if f.Has("cancel_at_period_end") || f.Has("cancel_at") {
		sub.CancelAtEnd = f.Get("cancel_at_period_end") == "true"
	}
	if f.Has("pause_collection") || f.Has("pause_collection[behavior]") {
		sub.Paused = f.Has("pause_collection[behavior]")
	}
	if len(u.lines) == 0 || (!u.restart && f.Get("proration_behavior") != "always_invoice") {
		sub.Items, sub.Prorations = u.items, append(sub.Prorations, u.lines...)
	} else {
		s.dropPending(sub)
		invoice := s.bill(sub, "subscription_update", s.now(), u.lines)
		if sub.Pending = (&Pending{u.items, u.restart, s.now(), invoice.ID}); !waits {
			s.applyPending(sub)
		}
		s.collect(sub, invoice)
	}
	s.emit("customer.subscription.updated", s.showSubscription(sub, nil))
	return s.showSubscription(sub, f.texts("expand")), nil
}

func (s *Sim) applyPending(sub *Subscription) {
	pending := sub.Pending
	if sub.Items, sub.Pending = pending.Items, nil; pending.Restart {
		s.restart(sub, pending.At)
	}
}

func (s *Sim) dropPending(sub *Subscription) {
	if sub.Pending != nil {
		invoice := s.invoice(sub.Pending.Invoice)
		invoice.Status, sub.Pending, sub.Prorations = "void", nil, append(sub.Prorations, invoice.Carried...)
		s.emit("invoice.voided", s.showInvoice(invoice))
		s.emit("customer.subscription.pending_update_expired", s.showSubscription(sub, nil))
	}
}

func (s *Sim) cancelSubscription(f form) (object, error) {
	sub := s.subscription(f.id)
	if sub == nil || sub.Status == canceled {
		return nil, missing("id", f.id)
	}
	s.end(sub, s.now())
	return s.showSubscription(sub, nil), nil
}

// Cancel ends a subscription, as a seller would in Stripe's dashboard.
func (s *Sim) Cancel(id string) { s.with(func() { _, _ = s.cancelSubscription(form{id: id}) }) }

func (s *Sim) end(sub *Subscription, at int64) {
	s.dropPending(sub)
	if len(s.unbilled(sub, false)) > 0 {
		s.collect(sub, s.bill(sub, "subscription_cycle", at, nil))
	}
	sub.Status, sub.Schedule = canceled, nil
	s.emit("customer.subscription.deleted", s.showSubscription(sub, nil))
}

func (s *Sim) restart(sub *Subscription, at int64) {
	sub.Anchor, sub.End, sub.Periods = at, at, 0
	s.nextPeriod(sub)
}

func (s *Sim) nextPeriod(sub *Subscription) {
	sub.Periods++
	end := payment.After(time.Unix(sub.Anchor, 0).UTC(), s.price(sub.Items[0].Price).Interval, sub.Periods)
	sub.Start, sub.End, sub.Announced = sub.End, end.Unix(), false
}

// catchUp does what has come due.
func (s *Sim) catchUp() {
	now := s.now()
	for _, c := range s.Checkouts {
		if c.Status == open && now >= c.Created+day {
			c.Status = "expired"
		}
	}
	for _, sub := range s.Subscriptions {
		if sub.Pending != nil && now >= sub.Pending.expiry(sub) {
			s.dropPending(sub)
		}
		for sub.Status != canceled && now >= sub.End {
			s.renew(sub)
		}
		if sub.Status != canceled && !sub.Announced && now >= sub.End-3*day {
			sub.Announced = true
			s.emit("invoice.upcoming", s.showInvoice(s.draft(sub, "upcoming", sub.End, s.recurring(sub.Items))))
		}
	}
}

func (s *Sim) renew(sub *Subscription) {
	at := sub.End
	if sub.CancelAtEnd {
		s.end(sub, at)
		return
	}
	sub.Prorations = s.unbilled(sub, true) // at the prices that it was used at
	switch next := sub.Schedule; {
	case next != nil && next.Next != nil:
		sub.Items, sub.Discount, sub.Tax, next.Next, next.Start = next.Next, next.NextDiscount, next.NextTax, nil, at
		s.restart(sub, at)
	case sub.Status == trialing:
		sub.Schedule = nil
		s.restart(sub, at)
	default:
		sub.Schedule = nil
		s.nextPeriod(sub)
	}
	if sub.Status == trialing {
		sub.Status = active
	}
	if invoice := s.bill(sub, "subscription_cycle", at, s.recurring(sub.Items)); sub.Paused {
		invoice.Status = "void"
		s.emit("invoice.voided", s.showInvoice(invoice))
	} else {
		s.collect(sub, invoice)
	}
	s.emit("customer.subscription.updated", s.showSubscription(sub, nil))
}
