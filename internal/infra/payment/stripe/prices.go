package stripe

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	sdk "github.com/stripe/stripe-go/v85"

	"github.com/oselia-platform/oselia/internal/infra/payment"
)

// The parts of an offer that are not named after a quota.
const (
	partBase  = "base"
	partSeats = "seats"
)

// part is one price of an offer.
type part struct {
	name   string
	amount int64
	// price is Stripe's id.
	price string
}

// quantity is nil for a metered price, which takes none.
func (p part) quantity(seats int64) *int64 {
	switch p.name {
	case partBase:
		return new(int64(1))
	case partSeats:
		return new(max(seats, 1))
	}
	return nil
}

// scale is how many of Stripe's units make a minor unit. It counts hundredths of two currencies that have none.
func scale(currency string) int64 {
	if currency = strings.ToUpper(currency); currency == "ISK" || currency == "UGX" {
		return 100
	}
	return 1
}

func (g *gateway) productID(o payment.Offer, p part) string {
	return strings.Join([]string{"oselia", g.Seller, o.Plan, strings.ReplaceAll(p.name, ".", "-")}, "_")
}

// lookupKey holds all that makes a price, since one cannot be changed. A new amount is
// a new price, and those who have the old one keep it.
func (g *gateway) lookupKey(o payment.Offer, p part) string {
	return fmt.Sprintf("%s_%s_%d_%s", g.productID(o, p), o.Interval, p.amount, o.Currency)
}

func meterEvent(quota string) string { return "oselia_" + strings.ReplaceAll(quota, ".", "-") }

// prices returns an offer's parts, and makes those that Stripe lacks.
func (g *gateway) prices(ctx context.Context, key string, o payment.Offer) ([]part, error) {
	parts := []part{{name: partBase, amount: o.Base}}
	if o.PerSeat > 0 {
		if o.Base == 0 {
			parts = nil
		}
		parts = append(parts, part{name: partSeats, amount: o.PerSeat})
	}
	for _, quota := range slices.Sorted(maps.Keys(o.Metered)) {
		parts = append(parts, part{name: quota, amount: o.Metered[quota]})
	}
	wanted := &sdk.PriceListParams{ListParams: page(), Active: new(true)}
	for _, p := range parts {
		wanted.LookupKeys = append(wanted.LookupKeys, new(g.lookupKey(o, p)))
	}
	known := map[string]string{}
	for price, err := range g.api.V1Prices.List(ctx, wanted).All(ctx) {
		if err != nil {
			return nil, err
		}
		known[price.LookupKey] = price.ID
	}
	for i, p := range parts {
		if parts[i].price = known[g.lookupKey(o, p)]; parts[i].price == "" {
			price, err := g.createPrice(ctx, key, o, p)
			if err != nil {
				return nil, err
			}
			parts[i].price = price.ID
		}
	}
	return parts, nil
}

func (g *gateway) createPrice(ctx context.Context, key string, o payment.Offer, p part) (*sdk.Price, error) {
	if err := g.saveProduct(ctx, key, o, p); err != nil {
		return nil, err
	}
	recurring := &sdk.PriceCreateRecurringParams{Interval: &o.Interval}
	if p.quantity(1) == nil {
		meter, err := g.meter(ctx, key, p.name)
		if err != nil {
			return nil, err
		}
		recurring.UsageType, recurring.Meter = new("metered"), &meter.ID
	}
	return g.api.V1Prices.Create(ctx, &sdk.PriceCreateParams{
		Params: keyed(key, "price", o.Plan, p.name, o.Interval), Product: new(g.productID(o, p)), Recurring: recurring,
		Currency: new(strings.ToLower(o.Currency)), UnitAmount: new(p.amount * scale(o.Currency)),
		LookupKey: new(g.lookupKey(o, p)), TransferLookupKey: new(true), Metadata: map[string]string{metaPlan: o.Plan, metaPart: p.name},
	})
}

func (g *gateway) saveProduct(ctx context.Context, key string, o payment.Offer, p part) error {
	id, name := g.productID(o, p), o.Name
	if p.name != partBase {
		name += " (" + p.name + ")"
	}
	product, err := g.api.V1Products.Retrieve(ctx, id, nil)
	if failure, ok := errors.AsType[*sdk.Error](err); ok && failure.HTTPStatusCode == http.StatusNotFound {
		_, err = g.api.V1Products.Create(ctx, &sdk.ProductCreateParams{Params: keyed(key, "product", o.Plan, p.name), ID: &id, Name: &name})
		if failure, ok := errors.AsType[*sdk.Error](err); ok && failure.Code == sdk.ErrorCodeResourceAlreadyExists {
			return nil // another call was quicker
		}
	} else if err == nil && product.Name != name {
		_, err = g.api.V1Products.Update(ctx, id, &sdk.ProductUpdateParams{Params: keyed(key, "rename", o.Plan, p.name), Name: &name})
	}
	return err
}

func (g *gateway) meter(ctx context.Context, key, quota string) (*sdk.BillingMeter, error) {
	existing := func() (*sdk.BillingMeter, error) {
		return find(ctx, g.api.V1BillingMeters.List(ctx, &sdk.BillingMeterListParams{ListParams: page(), Status: new("active")}),
			func(m *sdk.BillingMeter) bool { return m.EventName == meterEvent(quota) })
	}
	if meter, err := existing(); err != nil || meter != nil {
		return meter, err
	}
	meter, err := g.api.V1BillingMeters.Create(ctx, &sdk.BillingMeterCreateParams{
		Params: keyed(key, "meter", quota), DisplayName: &quota, EventName: new(meterEvent(quota)),
		DefaultAggregation: &sdk.BillingMeterCreateDefaultAggregationParams{Formula: new("sum")},
		CustomerMapping:    &sdk.BillingMeterCreateCustomerMappingParams{Type: new("by_id"), EventPayloadKey: new("stripe_customer_id")},
		ValueSettings:      &sdk.BillingMeterCreateValueSettingsParams{EventPayloadKey: new("value")},
	})
	if err != nil {
		if other, _ := existing(); other != nil {
			return other, nil // another call was quicker
		}
	}
	return meter, err
}

func (g *gateway) Publish(ctx context.Context, key string, offers []payment.Offer) error {
	for _, o := range offers {
		parts, err := g.prices(ctx, key, o)
		for i := 0; err == nil && i < len(parts); i++ {
			err = g.saveProduct(ctx, key, o, parts[i])
		}
		if err != nil {
			return explain(err)
		}
	}
	return nil
}

// offerOf reads an offer back from a subscription's items. Its Plan is empty if none of them is ours.
func offerOf(items []*sdk.SubscriptionItem) (o payment.Offer, seats int64) {
	for _, item := range items {
		name := partOf(item)
		if name == "" {
			continue
		}
		price := item.Price
		o.Plan, o.Interval, o.Currency = price.Metadata[metaPlan], string(price.Recurring.Interval), strings.ToUpper(string(price.Currency))
		switch amount := price.UnitAmount / scale(o.Currency); name {
		case partBase:
			o.Base = amount
		case partSeats:
			o.PerSeat, seats = amount, item.Quantity
		default:
			if o.Metered == nil {
				o.Metered = map[string]int64{}
			}
			o.Metered[name] = amount
		}
	}
	return o, seats
}

// partOf is empty for an item that the seller has added by hand.
func partOf(item *sdk.SubscriptionItem) string {
	if item.Price == nil || item.Price.Recurring == nil {
		return ""
	}
	return item.Price.Metadata[metaPart]
}
