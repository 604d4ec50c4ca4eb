package stripesim

import (
	"fmt"
	"slices"
)

// The discount of Promotion, and the tax on customers who give no tax id.
const (
	discountPercent = 20
	taxPercent      = 20
)

// Invoice is one of Stripe's.
type Invoice struct {
	ID, Number, Subscription, Status, Reason, Currency string
	Created, Total                                     int64
	Lines                                              []Line
	// Carried is the lines that were waiting, and wait again if a pending update is dropped.
	Carried []Line
}

// Line is one charge.
type Line struct {
	Text   string
	Amount int64
}

func (s *Sim) invoice(id string) *Invoice {
	return first(s.Invoices, func(invoice *Invoice) bool { return invoice.ID == id })
}

func (s *Sim) showInvoice(invoice *Invoice) object {
	shown := object{
		"object": "invoice", "customer": s.subscription(invoice.Subscription).Customer, "status": invoice.Status, "billing_reason": invoice.Reason,
		"currency": invoice.Currency, "total": invoice.Total, "amount_due": max(invoice.Total, 0), "created": invoice.Created,
		// As in Stripe, this looks back, and is not the date that is paid through.
		"period_end": invoice.Created,
		"parent":     object{"type": "subscription_details", "subscription_details": object{"subscription": invoice.Subscription}},
	}
	if invoice.ID != "" {
		shown["id"], shown["number"], shown["hosted_invoice_url"] = invoice.ID, invoice.Number, s.PagesURL+"/invoice/"+invoice.ID
	}
	return shown
}

func (s *Sim) listInvoices(f form) (object, error) {
	return list(f, s.Invoices, func(invoice *Invoice) object {
		return when(s.subscription(invoice.Subscription).Customer == f.Get("customer"), s.showInvoice(invoice))
	})
}

func (s *Sim) recurring(items []Item) (lines []Line) {
	for _, item := range items {
		if price := s.price(item.Price); price.Meter == "" {
			lines = append(lines, Line{fmt.Sprintf("%d × %s, per %s", item.Quantity, s.Products[price.Product], price.Interval), price.Amount * item.Quantity})
		}
	}
	return lines
}

// unbilled is the prorations and the use that wait for an invoice. With take, the use counts as billed.
func (s *Sim) unbilled(sub *Subscription, take bool) []Line {
	lines := slices.Clone(sub.Prorations)
	for _, item := range sub.Items {
		price, used := s.price(item.Price), int64(0)
		for i, event := range s.MeterEvents {
			if event.Meter == price.Meter && event.Customer == sub.Customer && !event.Billed {
				used, s.MeterEvents[i].Billed = used+event.Value, take
			}
		}
		if used > 0 && sub.Status != trialing {
			lines = append(lines, Line{fmt.Sprintf("%d × %s", used, s.Products[price.Product]), price.Amount * used})
		}
	}
	return lines
}

func (s *Sim) draft(sub *Subscription, reason string, at int64, lines []Line) *Invoice {
	invoice := &Invoice{Subscription: sub.ID, Status: "draft", Reason: reason, Created: at, Currency: s.price(sub.Items[0].Price).Currency}
	add := func(line Line) {
		invoice.Lines, invoice.Total = append(invoice.Lines, line), invoice.Total+line.Amount
	}
	invoice.Carried = s.unbilled(sub, false)
	for _, line := range slices.Concat(invoice.Carried, lines) {
		add(line)
	}
	if sub.Discount != "" {
		add(Line{Promotion, -invoice.Total * discountPercent / 100})
	}
	if sub.Tax && s.customer(sub.Customer).TaxID == "" {
		add(Line{"VAT", invoice.Total * taxPercent / 100})
	}
	return invoice
}

func (s *Sim) bill(sub *Subscription, reason string, at int64, lines []Line) *Invoice {
	invoice := s.draft(sub, reason, at, lines)
	s.unbilled(sub, true)
	invoice.ID, invoice.Number, invoice.Status = newID("in"), fmt.Sprintf("SIM-%04d", len(s.Invoices)+1), open
	s.Invoices, sub.LatestInvoice, sub.Prorations = append(s.Invoices, invoice), invoice.ID, nil
	s.emit("invoice.finalized", s.showInvoice(invoice))
	return invoice
}

// collect charges the card on file.
func (s *Sim) collect(sub *Subscription, invoice *Invoice) {
	awaited := sub.Pending != nil && sub.Pending.Invoice == invoice.ID
	if invoice.Total > 0 && s.customer(sub.Customer).Declines {
		if !awaited && sub.Status != canceled {
			sub.Status = pastDue
		}
		s.emit("invoice.payment_failed", s.showInvoice(invoice))
		return
	}
	invoice.Status = "paid"
	s.emit("invoice.paid", s.showInvoice(invoice))
	if awaited {
		s.applyPending(sub)
		s.emit("customer.subscription.pending_update_applied", s.showSubscription(sub, nil))
	}
	if sub.Status == pastDue && sub.LatestInvoice == invoice.ID {
		sub.Status = active
		s.emit("customer.subscription.updated", s.showSubscription(sub, nil))
	}
}

func (s *Sim) payInvoice(invoice *Invoice, card Card) error {
	switch {
	case invoice == nil || invoice.Status != open:
		return ErrClosed
	case card.Declines:
		return ErrDeclined
	}
	sub := s.subscription(invoice.Subscription)
	s.customer(sub.Customer).Declines = false
	s.collect(sub, invoice)
	return nil
}

func (s *Sim) previewInvoice(f form) (object, error) {
	sub := s.subscription(f.Get("subscription"))
	if sub == nil {
		return nil, missing("subscription", f.Get("subscription"))
	}
	u, err := s.plan(sub, f.under("subscription_details"))
	if err != nil {
		return nil, err
	}
	shown := s.showInvoice(s.draft(sub, "upcoming", s.now(), u.lines))
	shown["id"] = newID("upcoming_in")
	return shown, nil
}

func (s *Sim) voidInvoice(f form) (object, error) {
	invoice := s.invoice(f.id)
	if invoice == nil {
		return nil, missing("id", f.id)
	} else if invoice.Status != open {
		return nil, invalid("", "Only an open invoice can be voided.")
	}
	if sub := s.subscription(invoice.Subscription); sub.Pending != nil && sub.Pending.Invoice == invoice.ID {
		s.dropPending(sub)
	}
	invoice.Status = "void"
	return s.showInvoice(invoice), nil
}
