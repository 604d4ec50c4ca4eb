package quota

import (
	"context"
	"math"
	"net/http"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/quota/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/ratelimit"
)

// Gate holds requests to their plans, from memory.
type Gate struct {
	registry *tenant.Registry
	cache    *invalidation.Cache[[2]uuid.UUID, *held]
	rates    *ratelimit.Limiter
}

type held struct {
	Terms
	tenant, holder uuid.UUID
	// sells is whether the tenant's users have terms. If not, none are looked up.
	sells bool
}

// NewGate makes a gate.
func NewGate(registry *tenant.Registry) *Gate {
	subjects := func(h *held) (uuid.UUID, uuid.UUID) { return h.tenant, h.id() }
	return &Gate{registry, invalidation.NewCache[[2]uuid.UUID](registry.Bus, subjects), ratelimit.New(0, 0)}
}

// Rates are the buckets of plans' API rates, which nodes share.
func (g *Gate) Rates() *ratelimit.Limiter { return g.rates }

func (h *held) id() uuid.UUID {
	if h.holder == Tenant {
		return h.tenant
	}
	return h.holder
}

// Request is what a gate is asked to let through.
type Request struct {
	// User is zero for a stranger or a client.
	User uuid.UUID
	// App owns the Features.
	App      string
	Features []app.Feature
	// Writes is whether a restriction stops it, and Counts whether it uses up the rate.
	Writes, Counts bool
}

// Admit may need a connection of its own, so call it outside any transaction.
func (g *Gate) Admit(ctx context.Context, t *tenant.Tenant, r Request) error {
	whole, err := g.get(ctx, t, Tenant)
	if err != nil {
		return err
	}
	// The user's is first, so that what their plan refuses costs the tenant's rate nothing.
	if whole.sells && r.User != uuid.Nil {
		own, err := g.get(ctx, t, r.User)
		if err == nil {
			err = g.admit(own, r, app.ByUser)
		}
		if err != nil {
			return err
		}
	}
	return g.admit(whole, r, app.ByTenant)
}

func (g *Gate) admit(h *held, r Request, as app.Payer) error {
	if h.Restricted && r.Writes {
		return restricted(h.holder)
	}
	for _, f := range r.Features {
		if name := r.App + "." + f.Name; (f.By == as || f.By == app.ByBoth) && !h.Has(name) {
			return refuse(h.holder, "Your plan does not include this.", map[string]any{"feature": name})
		}
	}
	limit, limited := h.Limits[Rate]
	if !limited || !r.Counts {
		return nil
	}
	burst := int(min(max(limit, 1), math.MaxInt32))
	if wait := g.rates.TakeAt(h.id(), float64(burst)/60, burst, g.registry.Now()); wait > 0 {
		return &app.Error{
			Status: http.StatusTooManyRequests, Code: "rate_limited", Message: "This is faster than your plan allows. Slow down.",
			RetryAfter: wait, Details: map[string]any{"quota": Rate, "limit": limit},
		}
	}
	return nil
}

func (g *Gate) get(ctx context.Context, t *tenant.Tenant, holder uuid.UUID) (*held, error) {
	return g.cache.Get(ctx, [2]uuid.UUID{t.ID, holder}, func(ctx context.Context) (*held, error) {
		h := &held{tenant: t.ID, holder: holder}
		return h, g.registry.Read(ctx, t, uuid.Nil, func(s *pg.Session) error { return h.load(ctx, s) })
	})
}

func (h *held) load(ctx context.Context, s *pg.Session) (err error) {
	if h.holder != Tenant {
		h.Terms, err = TermsOf(ctx, s, h.holder)
		return err
	}
	rows, err := db.New(s).TenantTerms(ctx, db.TenantTermsParams{Tenant: Tenant, Everyone: Everyone})
	for _, row := range rows {
		if row.Holder == Everyone {
			h.sells = true
		} else {
			h.Terms, err = decode(row.Terms)
		}
	}
	return err
}
