package platform

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/domain/billing"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
	"github.com/oselia-platform/oselia/internal/infra/payment/stripe"
	"github.com/oselia-platform/oselia/internal/infra/payment/stripesim"
)

const simulatedStripePath = "/demo/stripe"

//go:embed demo/*.plans.yaml
var demoPlans embed.FS

// noStandIn keeps the stand-in's key from being sent to Stripe.
type noStandIn struct{}

func (noStandIn) RoundTrip(*http.Request) (*http.Response, error) {
	return nil, fmt.Errorf("%w: the simulated Stripe is only in the demo", payment.ErrBadKeys)
}

func (p *Platform) wireBilling(options Options) (err error) {
	wired, standIn := billing.Options{Runner: p.Runner, Identity: p.Identity, CreateTenant: p.CreateTenant}, http.RoundTripper(noStandIn{})
	if options.Demo {
		p.stripe, err = stripesim.New(stripesim.Options{
			PagesURL: tenant.URL(p.Registry.BaseURL, tenant.PlatformSlug) + simulatedStripePath, Now: p.Registry.Now,
			File: filepath.Join(p.Data, "simulated-stripe.json"), Deliver: func(event stripesim.Event) { event.Post(p.Handler) },
		})
		if err != nil {
			return fmt.Errorf("read the simulated Stripe's state: %w", err)
		}
		wired.SimulatedKey, standIn = stripesim.Key, p.stripe
	}
	p.stripeCalls.Name = "stripe"
	wired.Dial = func(seller uuid.UUID, secretKey string, tax bool) payment.Gateway {
		// Stripe's address is not one that a tenant types, so it needs no guard, and may go through a proxy.
		client := &http.Client{Transport: &p.stripeCalls}
		if secretKey == stripesim.Key {
			client.Transport = standIn
		}
		return stripe.New(stripe.Options{SecretKey: secretKey, Seller: strings.ReplaceAll(seller.String(), "-", ""), Tax: tax, Client: client, Now: p.Registry.Now})
	}
	p.Billing = billing.New(wired)
	return nil
}

// withStripePages adds the stand-in's pages, in the demo.
func (p *Platform) withStripePages(next http.Handler) http.Handler {
	if p.stripe == nil {
		return next
	}
	pages := http.StripPrefix(simulatedStripePath, p.stripe.Pages())
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, simulatedStripePath+"/") {
			pages.ServeHTTP(w, r)
		} else {
			next.ServeHTTP(w, r)
		}
	})
}

// sellDemoPlans has a tenant sell the sample plans that are named after it, through the stand-in.
func (p *Platform) sellDemoPlans(ctx context.Context, t *tenant.Tenant) error {
	file, err := demoPlans.ReadFile("demo/" + t.Slug + ".plans.yaml")
	if err != nil {
		return nil //nolint:nilerr // it sells nothing
	}
	// A binary without one of the apps gets the plans without that app's lines.
	lines := slices.DeleteFunc(strings.Split(string(file), "\n"), func(line string) bool {
		name, _, named := strings.Cut(strings.TrimSpace(line), ".")
		_, missing := p.App(name)
		return named && !strings.ContainsAny(name, " :#") && missing != nil
	})
	seller := p.Command(t, txn.BillingModule)
	if _, err := p.Billing.Apply(ctx, seller, []byte(strings.Join(lines, "\n")), false); err != nil || p.stripe == nil {
		return err
	}
	return p.Billing.Connect(ctx, seller, billing.Keys{SecretKey: stripesim.Key})
}

// demoBilling has the platform sell plans and take sign-ups, unless it has plans or tenants of its own.
func (p *Platform) demoBilling(ctx context.Context) error {
	all, err := p.Registry.All(ctx)
	if err != nil {
		return err
	}
	var operators *tenant.Tenant
	for _, t := range all {
		if t.IsPlatform() {
			operators = t
		} else if !slices.ContainsFunc(demoTenants, func(d tenant.Draft) bool { return d.Slug == t.Slug }) {
			return nil
		}
	}
	var catalog billing.Catalog
	seller := p.Command(operators, txn.BillingModule)
	err = seller.View(ctx, func(tx *txn.Tx) (err error) {
		catalog, err = billing.CatalogOf(ctx, tx)
		return err
	})
	if err != nil || catalog.Version > 0 {
		return err
	}
	if err := p.sellDemoPlans(ctx, operators); err != nil {
		return err
	}
	for _, t := range all {
		given := billing.Assignment{Plan: "business"}
		if t.Slug != "acme" {
			// Acme has it for nothing, and so can try the checkout. The others pay by invoice.
			given.Interval, given.PaidUntil = payment.Year, new(p.Registry.Now().AddDate(1, 0, 0))
		}
		if !t.IsPlatform() && t.Serving() == nil {
			_, failure := p.Billing.Assign(ctx, seller, t.ID, given)
			err = errors.Join(err, failure)
		}
	}
	return err
}
