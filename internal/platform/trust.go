package platform

import (
	"context"
	"crypto/hkdf"
	"crypto/sha256"
	"net/http"
	"strings"

	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// demoCustomer is the person whom the simulated Diia and BankID offer, in the demo's bank.
var demoCustomer = identity.NewUser{Email: "customer@bank.test", Name: casim.Sample.Name, Phone: "+380500000001"}

func (p *Platform) wireTrust(options Options) error {
	wired := trust.Options{Runner: p.Runner, Outbound: p.Outbound, OpenKey: pki.ParsePrivateKey}
	if options.Demo {
		seed, err := hkdf.Key(sha256.New, p.Registry.Master.Keys()[0], nil, "simulated authority", 32)
		if err != nil {
			return err
		}
		whole := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { p.Handler.ServeHTTP(w, r) })
		if wired.Simulation, err = trust.NewSimulation(p.Registry.BaseURL, [32]byte(seed), p.Registry.Now, whole); err != nil {
			return err
		}
	}
	p.Trust = trust.New(wired)
	return nil
}

// withTrustPages adds the pages of the simulated Diia and BankID, in the demo.
func (p *Platform) withTrustPages(next http.Handler) http.Handler {
	if p.Trust.Simulation == nil {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, trust.SimulationPath+"/") {
			p.Trust.Simulation.Pages.ServeHTTP(w, r)
		} else {
			next.ServeHTTP(w, r)
		}
	})
}

// demoBank connects a tenant to the stand-ins, and gives it a customer who signs in through them.
func (p *Platform) demoBank(ctx context.Context, t *tenant.Tenant) error {
	if p.Trust.Simulation == nil {
		return nil
	}
	customer, err := p.Identity.CreateUser(ctx, p.Command(t, "users"), demoCustomer)
	if err != nil {
		return err
	}
	return p.Command(t, "signatures").Update(ctx, func(tx *txn.Tx) error {
		if _, err := p.Trust.Simulate(ctx, tx); err != nil {
			return err
		}
		return p.Identity.SetNationalID(ctx, tx, customer.ID, casim.Sample.TaxNumber)
	})
}
