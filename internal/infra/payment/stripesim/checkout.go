package stripesim

import (
	"errors"
	"path"
	"strings"
)

// Promotion is the one promotion code. It takes 20% off for ever.
const Promotion = "WELCOME20"

type checkout struct {
	ID, Customer, Status, SuccessURL, CancelURL string
	Items                                       []Item
	Created, TrialEnd                           int64
	Tax, TakesCodes, TakesTaxID                 bool
	Metadata                                    map[string]string
}

func (s *Sim) checkout(id string) *checkout {
	return first(s.Checkouts, func(c *checkout) bool { return c.ID == id })
}

func (s *Sim) showCheckout(c *checkout) object {
	return object{"id": c.ID, "object": "checkout.session", "customer": c.Customer, "status": c.Status, "metadata": c.Metadata, "url": s.PagesURL + "/checkout/" + c.ID}
}

func (s *Sim) listCheckouts(f form) (object, error) {
	return list(f, s.Checkouts, func(c *checkout) object {
		return when(c.Customer == f.Get("customer") && c.Status == f.Get("status"), s.showCheckout(c))
	})
}

func (s *Sim) createCheckout(f form) (object, error) {
	c := &checkout{
		ID: newID("cs"), Customer: f.Get("customer"), Status: open, SuccessURL: f.Get("success_url"), CancelURL: f.Get("cancel_url"),
		Created: s.now(), TrialEnd: f.number("subscription_data[trial_end]"), Metadata: f.hash("metadata"), Tax: f.Get("automatic_tax[enabled]") == "true",
		TakesCodes: f.Get("allow_promotion_codes") == "true", TakesTaxID: f.Get("tax_id_collection[enabled]") == "true",
	}
	var err error
	switch c.Items, err = s.changeItems(nil, f.each("line_items")); {
	case err != nil:
		return nil, err
	case s.customer(c.Customer) == nil:
		return nil, missing("customer", c.Customer)
	case c.TakesTaxID && f.Get("customer_update[name]") != "auto":
		return nil, invalid("customer_update", "Tax ID collection requires updating the customer's name.")
	case c.TrialEnd != 0 && c.TrialEnd+int64(s.Ahead.Seconds()) < s.now()+2*day:
		return nil, invalid("subscription_data[trial_end]", "The trial must end at least 2 days in the future.")
	case c.TrialEnd != 0:
		c.TrialEnd += int64(s.Ahead.Seconds()) // a new customer joins the test clock
	}
	s.Checkouts = append(s.Checkouts, c)
	return s.showCheckout(c), nil
}

func (s *Sim) expireCheckout(f form) (object, error) {
	c := s.checkout(f.id)
	if c == nil {
		return nil, missing("id", f.id)
	} else if c.Status != open {
		return nil, invalid("", "Only Checkout Sessions with a status of open can be expired.")
	}
	c.Status = "expired"
	return s.showCheckout(c), nil
}

// Card is what a customer enters on a page.
type Card struct {
	Declines    bool
	Code, TaxID string
}

// What a page tells a customer.
var (
	ErrDeclined = errors.New("your card was declined")
	ErrClosed   = errors.New("this page has expired")
	errCode     = errors.New("this promotion code is invalid")
)

// Pay completes the checkout or pays the invoice at a URL, as a customer would.
func (s *Sim) Pay(url string, card Card) (err error) {
	s.with(func() {
		if id := path.Base(url); strings.HasPrefix(id, "in_") {
			err = s.payInvoice(s.invoice(id), card)
		} else {
			err = s.complete(s.checkout(id), card)
		}
	})
	return err
}

func (s *Sim) complete(c *checkout, card Card) error {
	code := strings.ToUpper(strings.TrimSpace(card.Code))
	switch {
	case c == nil || c.Status != open:
		return ErrClosed
	case code != "" && (code != Promotion || !c.TakesCodes):
		return errCode
	case card.Declines:
		return ErrDeclined
	}
	customer := s.customer(c.Customer)
	c.Status, customer.Declines, customer.TaxID = "complete", false, strings.TrimSpace(card.TaxID)
	sub := &Subscription{ID: newID("sub"), Customer: c.Customer, Status: active, Items: c.Items, Tax: c.Tax}
	if code != "" {
		sub.Discount = newID("di")
	}
	s.Subscriptions = append(s.Subscriptions, sub)
	s.restart(sub, s.now())
	lines := s.recurring(sub.Items)
	if c.TrialEnd > s.now() {
		sub.Status, sub.End, sub.TrialEnd, lines = trialing, c.TrialEnd, c.TrialEnd, nil
	}
	s.emit("customer.subscription.created", s.showSubscription(sub, nil))
	s.collect(sub, s.bill(sub, "subscription_create", s.now(), lines))
	s.emit("customer.subscription.updated", s.showSubscription(sub, nil))
	s.emit("checkout.session.completed", s.showCheckout(c))
	return nil
}

// SetCard replaces a customer's card. One that works pays the renewals that are open.
func (s *Sim) SetCard(customer string, declines bool) {
	s.with(func() { s.setCard(customer, declines) })
}

func (s *Sim) setCard(customer string, declines bool) {
	s.customer(customer).Declines = declines
	for _, invoice := range s.Invoices {
		sub := s.subscription(invoice.Subscription)
		if sub.Customer == customer && sub.Status == pastDue && invoice.Status == open && !declines {
			s.collect(sub, invoice)
		}
	}
}
