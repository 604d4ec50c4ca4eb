package stripesim

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// Customer is one of Stripe's.
type Customer struct {
	ID, Name, Email, TaxID string
	Metadata               map[string]string
	// Declines is whether the card on file fails.
	Declines bool
}

// Price is one of Stripe's. It is metered if it has a Meter.
type Price struct {
	ID, Product, LookupKey, Currency, Interval, Meter string
	Amount                                            int64
	Metadata                                          map[string]string
}

type meter struct{ ID, EventName string }

// MeterEvent is usage that was reported.
type MeterEvent struct {
	Identifier, Meter, Customer string
	Value, Received             int64
	Billed                      bool
}

type portal struct{ ID, Customer, ReturnURL string }

func showEndpoint(e *endpoint) object {
	return object{"id": e.ID, "object": "webhook_endpoint", "url": e.URL, "metadata": e.Metadata}
}

func (s *Sim) listEndpoints(f form) (object, error) { return list(f, s.Endpoints, showEndpoint) }

func (s *Sim) createEndpoint(f form) (object, error) {
	e := &endpoint{newID("we"), f.Get("url"), newID("whsec"), f.texts("enabled_events"), f.hash("metadata")}
	s.Endpoints = append(s.Endpoints, e)
	shown := showEndpoint(e)
	shown["secret"] = e.Secret
	return shown, nil
}

func (s *Sim) deleteEndpoint(f form) (object, error) {
	s.Endpoints = slices.DeleteFunc(s.Endpoints, func(e *endpoint) bool { return e.ID == f.id })
	return object{"id": f.id, "object": "webhook_endpoint", "deleted": true}, nil
}

func (s *Sim) customer(id string) *Customer {
	return first(s.Customers, func(c *Customer) bool { return c.ID == id })
}

func showCustomer(c *Customer) object {
	return object{"id": c.ID, "object": "customer", "name": c.Name, "email": c.Email, "metadata": c.Metadata}
}

func when(holds bool, shown object) object {
	if holds {
		return shown
	}
	return nil
}

func (s *Sim) listCustomers(f form) (object, error) {
	return list(f, s.Customers, func(c *Customer) object { return when(c.Email == f.Get("email"), showCustomer(c)) })
}

func (s *Sim) createCustomer(f form) (object, error) {
	c := &Customer{ID: newID("cus"), Name: f.Get("name"), Email: f.Get("email"), Metadata: f.hash("metadata")}
	s.Customers = append(s.Customers, c)
	return showCustomer(c), nil
}

func (s *Sim) getProduct(f form) (object, error) {
	if s.Products[f.id] == "" {
		return nil, missing("id", f.id)
	}
	return object{"id": f.id, "object": "product", "name": s.Products[f.id]}, nil
}

func (s *Sim) createProduct(f form) (object, error) {
	if f.id = cmp.Or(f.Get("id"), newID("prod")); s.Products[f.id] != "" {
		return nil, &failure{400, "invalid_request_error", "resource_already_exists", "id", "Product already exists."}
	}
	s.Products[f.id] = f.Get("name")
	return s.getProduct(f)
}

func (s *Sim) updateProduct(f form) (object, error) {
	if s.Products[f.id] != "" {
		s.Products[f.id] = f.Get("name")
	}
	return s.getProduct(f)
}

func (s *Sim) price(id string) *Price {
	return first(s.Prices, func(p *Price) bool { return p.ID == id })
}

func showPrice(p *Price) object {
	recurring := object{"interval": p.Interval, "interval_count": 1, "usage_type": "licensed"}
	if p.Meter != "" {
		recurring["usage_type"], recurring["meter"] = "metered", p.Meter
	}
	return object{
		"id": p.ID, "object": "price", "active": true, "product": p.Product, "lookup_key": p.LookupKey, "currency": p.Currency,
		"unit_amount": p.Amount, "recurring": recurring, "metadata": p.Metadata,
	}
}

func (s *Sim) listPrices(f form) (object, error) {
	keys := f.texts("lookup_keys")
	if len(keys) > 10 {
		return nil, invalid("lookup_keys", "You can specify up to 10 lookup keys.")
	}
	return list(f, s.Prices, func(p *Price) object { return when(slices.Contains(keys, p.LookupKey), showPrice(p)) })
}

func (s *Sim) createPrice(f form) (object, error) {
	p := &Price{
		ID: newID("price"), Product: f.Get("product"), LookupKey: f.Get("lookup_key"), Currency: f.Get("currency"),
		Interval: f.Get("recurring[interval]"), Meter: f.Get("recurring[meter]"), Amount: f.number("unit_amount"), Metadata: f.hash("metadata"),
	}
	holder := first(s.Prices, func(other *Price) bool { return other.LookupKey == p.LookupKey })
	switch {
	case s.Products[p.Product] == "":
		return nil, missing("product", p.Product)
	case len(p.LookupKey) > 200:
		return nil, invalid("lookup_key", "A lookup key can have up to 200 characters.")
	case (p.Currency == "isk" || p.Currency == "ugx") && p.Amount%100 != 0:
		return nil, invalid("unit_amount", "Amounts in %s must be evenly divisible by 100.", strings.ToUpper(p.Currency))
	case holder != nil && f.Get("transfer_lookup_key") != "true":
		return nil, invalid("lookup_key", "A price already uses that lookup key.")
	case holder != nil:
		holder.LookupKey = ""
	}
	s.Prices = append(s.Prices, p)
	return showPrice(p), nil
}

func showMeter(m *meter) object {
	return object{"id": m.ID, "object": "billing.meter", "event_name": m.EventName, "status": "active"}
}

func (s *Sim) meter(event string) *meter {
	return first(s.Meters, func(m *meter) bool { return m.EventName == event })
}

func (s *Sim) listMeters(f form) (object, error) { return list(f, s.Meters, showMeter) }

func (s *Sim) createMeter(f form) (object, error) {
	m := &meter{newID("mtr"), f.Get("event_name")}
	if s.meter(m.EventName) != nil {
		return nil, invalid("event_name", "An active meter already uses this event name.")
	}
	s.Meters = append(s.Meters, m)
	return showMeter(m), nil
}

func (s *Sim) createMeterEvent(f form) (object, error) {
	m, identifier, age := s.meter(f.Get("event_name")), f.Get("identifier"), s.now()-f.number("timestamp")
	value, err := strconv.ParseInt(f.Get("payload[value]"), 10, 64)
	switch {
	case m == nil:
		return nil, invalid("event_name", "No active meter was found for this event name.")
	case err != nil || value < 0:
		return nil, invalid("payload", "The value must be a whole number.")
	case age > 35*day || age < -5*60:
		return nil, invalid("timestamp", "The timestamp must be within the past 35 days or up to 5 minutes in the future.")
	case slices.ContainsFunc(s.MeterEvents, func(e MeterEvent) bool { return e.Identifier == identifier && s.now()-e.Received < day }):
		return nil, invalid("identifier", "An event already exists with identifier %s.", identifier)
	}
	s.MeterEvents = append(s.MeterEvents, MeterEvent{Identifier: identifier, Meter: m.ID, Customer: f.Get("payload[stripe_customer_id]"), Value: value, Received: s.now()})
	return object{"object": "billing.meter_event", "event_name": m.EventName, "identifier": identifier}, nil
}

func (s *Sim) listPortalSetups(f form) (object, error) {
	return list(f, s.PortalSetups, func(o object) object { return o })
}

func (s *Sim) createPortalSetup(f form) (object, error) {
	setup := object{"id": newID("bpc"), "object": "billing_portal.configuration", "active": true, "metadata": f.hash("metadata")}
	s.PortalSetups = append(s.PortalSetups, setup)
	return setup, nil
}

func (s *Sim) createPortal(f form) (object, error) {
	p := &portal{newID("bps"), f.Get("customer"), f.Get("return_url")}
	if s.customer(p.Customer) == nil {
		return nil, missing("customer", p.Customer)
	}
	s.Portals = append(s.Portals, p)
	return object{"id": p.ID, "object": "billing_portal.session", "url": s.PagesURL + "/portal/" + p.ID}, nil
}
