package billing

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Entitlements is what a plan allows, as requests are held to it.
type Entitlements struct {
	Plan       string     `json:"plan" doc:"To show. Decide by features and quotas."`
	PlanName   string     `json:"plan_name"`
	Status     string     `json:"status" enum:"none,free,trialing,active,past_due,restricted,paused"`
	Until      *time.Time `json:"until,omitempty" doc:"The end of the trial, of what is paid for, or of the grace."`
	Restricted bool       `json:"restricted" doc:"Whether data may only be read and exported."`
	Features   []string   `json:"features"`
	Quotas     []Usage    `json:"quotas"`
	OnSale     bool       `json:"on_sale" doc:"Whether the seller offers any plan."`
}

// Usage is one quota of an account.
type Usage struct {
	QuotaName
	Used      int64      `json:"used"`
	Limit     *int64     `json:"limit" doc:"Null is unlimited."`
	NearLimit bool       `json:"near_limit" doc:"Whether 80% is used."`
	Priced    bool       `json:"priced" doc:"Whether each unit is charged for."`
	ResetsAt  *time.Time `json:"resets_at,omitempty"`
}

func (s *Service) entitlements(ctx context.Context, scope *txn.Scope, holder uuid.UUID, c Catalog) (Entitlements, error) {
	return read(ctx, scope, func(ctx context.Context, tx *txn.Tx) (Entitlements, error) {
		return s.entitlementsIn(ctx, tx, holder, c)
	})
}

func (s *Service) entitlementsIn(ctx context.Context, tx *txn.Tx, holder uuid.UUID, c Catalog) (Entitlements, error) {
	var counts quota.Counts
	terms, err := quota.TermsOf(ctx, tx, holder)
	if err == nil {
		counts, err = quota.CountsOf(ctx, tx, holder)
	}
	names := s.names(holder == quota.Tenant, c)
	return Entitlements{
		Plan: terms.Plan, PlanName: terms.PlanName, Status: cmp.Or(terms.Status, statusNone), Until: terms.Until, Restricted: terms.Restricted,
		OnSale:   len(c.onSale().Plans) > 0,
		Features: slices.DeleteFunc(names.featureNames(), func(name string) bool { return !terms.Has(name) }),
		Quotas: convert(names.Quotas, func(q QuotaName) Usage {
			u := Usage{QuotaName: q, Used: counts.Used(q.Name, app.Period(q.Per), tx.Now()), Priced: slices.Contains(terms.Priced, q.Name)}
			if limit, limited := terms.Limits[q.Name]; limited {
				u.Limit, u.NearLimit = &limit, u.Used > 0 && quota.NearLimit(u.Used, limit)
			}
			_, u.ResetsAt = quota.Window(app.Period(q.Per), tx.Now())
			return u
		}),
	}, err
}

// BothEntitlements is what a user's requests must pass.
type BothEntitlements struct {
	Workspace Entitlements `json:"workspace"`
	Me        Entitlements `json:"me"`
}

func (s *Service) myEntitlements(ctx context.Context, plain app.Scope, _ *app.None) (both BothEntitlements, err error) {
	scope := txn.ScopeOf(plain)
	for holder, e := range map[uuid.UUID]*Entitlements{quota.Tenant: &both.Workspace, cmp.Or(scope.User(), quota.Everyone): &both.Me} {
		var c Catalog
		seller, _, err := s.sellerOf(ctx, scope, holder)
		if err == nil && !scope.Record.IsPlatform() {
			c, err = read(ctx, seller, CatalogOf)
		}
		if err == nil {
			*e, err = s.entitlements(ctx, scope, holder, c)
		}
		if err != nil {
			return both, err
		}
	}
	return both, nil
}

func (s *Service) holderAndCatalog(ctx context.Context, scope app.Scope, id uuid.UUID) (h holder, c Catalog, err error) {
	err = txn.ScopeOf(scope).View(ctx, func(tx *txn.Tx) error {
		if h, err = s.holderIn(ctx, tx, id); err == nil {
			c, err = CatalogOf(ctx, tx)
		}
		return err
	})
	return h, c, err
}

func (s *Service) getEntitlements(ctx context.Context, scope app.Scope, in *inAccount) (Entitlements, error) {
	h, c, err := s.holderAndCatalog(ctx, scope, in.ID)
	if err != nil {
		return Entitlements{}, err
	}
	return s.entitlements(ctx, h.scope, h.id, c)
}

// Use is an amount of a quota.
type Use struct {
	Quota  string `json:"quota" maxLength:"100" example:"storage"`
	Amount int64  `json:"amount" minimum:"1" maximum:"1000000000000"`
}

type usePost struct {
	inAccount
	Body Use
}

// usageRoute is Tx.Take and its like for a product that is not an app. It is the seller's
// route, and moves only the account's own counter, so that no buyer can lower theirs.
func (s *Service) usageRoute(move quota.Move, summary string) app.Route {
	return app.Long(http.MethodPost, "/billing/accounts/{id}/"+string(move), meter, func(ctx context.Context, scope app.Scope, in *usePost) (Usage, error) {
		h, c, err := s.holderAndCatalog(ctx, scope, in.ID)
		if err != nil {
			return Usage{}, err
		}
		names := s.names(h.id == quota.Tenant, c)
		i := slices.Index(names.quotaNames(), in.Body.Quota)
		if i < 0 || in.Body.Quota == quota.Rate {
			return Usage{}, app.Invalid("quota", "unknown_quota", unknown("quota", in.Body.Quota, slices.DeleteFunc(names.quotaNames(), func(name string) bool { return name == quota.Rate })))
		}
		if builtIn := i < len(names.Quotas)-len(c.Quotas); builtIn && move == quota.Release && names.Quotas[i].Per == "" && !names.Quotas[i].Bytes {
			return Usage{}, app.Invalid("quota", "counted_here", "This quota counts things that are stored here. Deleting one releases it.")
		}
		var usage Usage
		err = h.scope.Update(ctx, func(tx *txn.Tx) error {
			if err := tx.Count(ctx, move, in.Body.Amount, quota.Counter{Holder: h.id, Name: in.Body.Quota, Per: app.Period(names.Quotas[i].Per)}); err != nil {
				return err
			}
			e, err := s.entitlementsIn(ctx, tx, h.id, c)
			usage = e.Quotas[i]
			return err
		})
		return usage, err
	}).Named(string(move), summary).Answers(http.StatusOK)
}
