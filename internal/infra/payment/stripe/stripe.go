// Package stripe is the payment.Gateway for Stripe. It is the one package that
// imports stripe-go, which is slow to compile.
package stripe

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	sdk "github.com/stripe/stripe-go/v85"

	"github.com/oselia-platform/oselia/internal/infra/payment"
)

// The metadata by which Oselia knows its own objects.
const (
	metaAccount  = "oselia_account"
	metaSeller   = "oselia_seller"
	metaPlan     = "oselia_plan"
	metaPart     = "oselia_part"
	metaInterval = "oselia_interval"
)

var events = []string{
	"checkout.session.completed",
	"customer.subscription.created", "customer.subscription.updated", "customer.subscription.deleted",
	"customer.subscription.paused", "customer.subscription.resumed",
	"customer.subscription.pending_update_applied", "customer.subscription.pending_update_expired",
	"invoice.finalized", "invoice.paid", "invoice.payment_failed", "invoice.payment_action_required", "invoice.voided", "invoice.upcoming",
	"subscription_schedule.updated", "subscription_schedule.released", "subscription_schedule.canceled",
}

// Options opens one Stripe account for one seller.
type Options struct {
	SecretKey string
	// Seller keeps apart the products of tenants that share an account.
	Seller string
	// Tax has Stripe Tax work out and add the tax.
	Tax    bool
	Client *http.Client
	Now    func() time.Time
}

type gateway struct {
	Options
	api *sdk.Client
}

// New makes a gateway. It makes no call.
func New(options Options) payment.Gateway {
	// The SDK repeats few failures, under a key that a restart loses. Callers repeat them all.
	backends := sdk.NewBackendsWithConfig(&sdk.BackendConfig{
		HTTPClient: options.Client, EnableTelemetry: new(false), MaxNetworkRetries: new(int64(0)),
		LeveledLogger: &sdk.LeveledLogger{Level: sdk.LevelNull},
	})
	return &gateway{options, sdk.NewClient(options.SecretKey, sdk.WithBackends(backends))}
}

// keyed gives each request of a call an idempotency key of its own.
func keyed(key string, step ...string) sdk.Params {
	return sdk.Params{IdempotencyKey: new(key + ":" + strings.Join(step, ":"))}
}

func page() sdk.ListParams { return sdk.ListParams{Limit: new(int64(100))} }

// explain says what the caller should do about a failure.
func explain(err error) error {
	failure, ok := errors.AsType[*sdk.Error](err)
	if !ok {
		return err
	}
	switch status := failure.HTTPStatusCode; {
	case status == http.StatusUnauthorized:
		return payment.ErrBadKeys // its message quotes part of the key
	case status == http.StatusForbidden:
		return fmt.Errorf("%w for this; give it write access to all of Billing, Checkout, customers, products and webhooks", payment.ErrBadKeys)
	case status == http.StatusTooManyRequests:
		return payment.ErrBusy
	case status == http.StatusConflict:
		return fmt.Errorf("an earlier attempt is still running: %s", failure.Msg)
	case status >= http.StatusInternalServerError, failure.Type == sdk.ErrorTypeIdempotency:
		return fmt.Errorf("%w: %s", payment.ErrKeySpent, failure.Msg)
	case failure.Code == sdk.ErrorCodeResourceMissing && failure.Param == "customer":
		return payment.ErrNoCustomer
	}
	return payment.Refusal(failure.Msg)
}

// find returns the first item of a list that fits, or nil.
func find[T any](ctx context.Context, list *sdk.V1List[*T], fits func(*T) bool) (*T, error) {
	for item, err := range list.All(ctx) {
		if err != nil || fits(item) {
			return item, err
		}
	}
	return nil, nil
}

func (g *gateway) Identify(ctx context.Context) (string, error) {
	account, err := g.api.V1Accounts.Retrieve(ctx, nil)
	if err != nil {
		return "", explain(err)
	}
	// An account's test data and its live data have nothing in common.
	if strings.Contains(g.SecretKey, "_live_") {
		return account.ID, nil
	}
	return account.ID + " (test)", nil
}

func (g *gateway) Listen(ctx context.Context, key, url string) (string, error) {
	// Stripe shows an endpoint's secret only once, so an earlier one is of no use.
	earlier, err := find(ctx, g.api.V1WebhookEndpoints.List(ctx, &sdk.WebhookEndpointListParams{ListParams: page()}),
		func(e *sdk.WebhookEndpoint) bool { return e.URL == url && e.Metadata[metaSeller] == g.Seller })
	if err != nil {
		return "", explain(err)
	}
	endpoint, err := g.api.V1WebhookEndpoints.Create(ctx, &sdk.WebhookEndpointCreateParams{
		Params: keyed(key, "endpoint"), URL: &url, APIVersion: new(sdk.APIVersion), EnabledEvents: sdk.StringSlice(events),
		Metadata: map[string]string{metaSeller: g.Seller},
	})
	if err != nil {
		return "", explain(err)
	}
	if earlier != nil {
		_, _ = g.api.V1WebhookEndpoints.Delete(ctx, earlier.ID, nil) // if it stays, its events are only refused
	}
	return endpoint.Secret, nil
}

// Event reads nothing but an id, so that an event of any API version will do.
func (g *gateway) Event(body []byte, signature, secret string) (string, error) {
	if secret == "" {
		return "", sdk.ErrWebhookNoValidSignature
	}
	if err := sdk.ValidatePayload(body, signature, secret); err != nil {
		return "", err
	}
	var event struct {
		Data struct{ Object struct{ Customer string } }
	}
	_ = json.Unmarshal(body, &event) // one of another shape concerns nobody
	return event.Data.Object.Customer, nil
}

func (g *gateway) Enrol(ctx context.Context, key string, buyer payment.Buyer) (string, error) {
	params := &sdk.CustomerCreateParams{
		Params: keyed(key, "customer"), Name: &buyer.Name, Metadata: map[string]string{metaAccount: buyer.Account, metaSeller: g.Seller},
	}
	if buyer.Email != "" {
		params.Email = &buyer.Email
		known, err := find(ctx, g.api.V1Customers.List(ctx, &sdk.CustomerListParams{ListParams: page(), Email: &buyer.Email}), func(c *sdk.Customer) bool {
			return c.Metadata[metaAccount] == buyer.Account && c.Metadata[metaSeller] == g.Seller
		})
		if err != nil {
			return "", explain(err)
		} else if known != nil {
			return known.ID, nil
		}
	}
	customer, err := g.api.V1Customers.Create(ctx, params)
	if err != nil {
		return "", explain(err)
	}
	return customer.ID, nil
}

// Portal leaves plan changes out, since Oselia's own pages know the plans' rules.
func (g *gateway) Portal(ctx context.Context, key, customer, returnURL string) (string, error) {
	on := new(true)
	setup, err := find(ctx, g.api.V1BillingPortalConfigurations.List(ctx, &sdk.BillingPortalConfigurationListParams{ListParams: page(), Active: on}),
		func(c *sdk.BillingPortalConfiguration) bool { return c.Metadata[metaSeller] == g.Seller })
	if err == nil && setup == nil {
		setup, err = g.api.V1BillingPortalConfigurations.Create(ctx, &sdk.BillingPortalConfigurationCreateParams{
			Params: keyed(key, "setup"), Metadata: map[string]string{metaSeller: g.Seller},
			Features: &sdk.BillingPortalConfigurationCreateFeaturesParams{
				InvoiceHistory:      &sdk.BillingPortalConfigurationCreateFeaturesInvoiceHistoryParams{Enabled: on},
				PaymentMethodUpdate: &sdk.BillingPortalConfigurationCreateFeaturesPaymentMethodUpdateParams{Enabled: on},
				CustomerUpdate: &sdk.BillingPortalConfigurationCreateFeaturesCustomerUpdateParams{
					Enabled: on, AllowedUpdates: sdk.StringSlice([]string{"name", "email", "address", "tax_id"}),
				},
			},
		})
	}
	if err != nil {
		return "", explain(err)
	}
	session, err := g.api.V1BillingPortalSessions.Create(ctx, &sdk.BillingPortalSessionCreateParams{
		Params: keyed(key, "portal"), Customer: &customer, Configuration: &setup.ID, ReturnURL: &returnURL,
	})
	if err != nil {
		return "", explain(err)
	}
	return session.URL, nil
}
