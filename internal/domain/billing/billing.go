// Package billing sells plans to accounts: the platform to its tenants, and any other
// tenant to its users. A provider is the truth about a subscription. Billing fetches that
// truth, works out the account's terms, and copies them to where package quota reads them.
package billing

import (
	"context"
	"embed"
	"errors"
	"net/http"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

// ExpiringTables hold rows that are of no use after their expires_at.
var ExpiringTables = []string{"oselia_billing_calls", "oselia_billing_sign_ups"}

// ProviderTables tie a seller to its provider's account. A copy of a tenant leaves them
// out; its subscribers then keep what they have paid for, under the manual provider.
var ProviderTables = []string{"oselia_billing_gateway", "oselia_billing_customers", "oselia_billing_calls"}

// Options is what a Service works with.
type Options struct {
	Runner   *txn.Runner
	Identity *identity.Service
	// Dial opens a seller's gateway, without calling it.
	Dial func(seller uuid.UUID, secretKey string, tax bool) payment.Gateway
	// SimulatedKey opens the stand-in. It is empty outside the demo.
	SimulatedKey string
	// CreateTenant makes a tenant whole, with what fill adds, or leaves nothing.
	CreateTenant func(ctx context.Context, draft tenant.Draft, fill tenant.Seed) (*tenant.Tenant, error)
	// OnTier is called from a job when a tenant gets a plan that names a tier, which it may
	// be on already. The job is repeated until it returns nil. It may be nil.
	OnTier func(ctx context.Context, tenant uuid.UUID, tier string) error
}

// Service is billing.
type Service struct {
	Options
	module *app.App
}

// New makes the service.
func New(options Options) *Service {
	s := &Service{Options: options}
	s.module = new(s.Module())
	return s
}

var (
	// pay is for the tenant's own subscription, and sell for what it offers.
	pay   = app.Permission{Name: "pay", From: app.Admin}
	sell  = app.Permission{Name: "sell", From: app.Admin}
	meter = app.Permission{Name: "meter", From: app.Admin}

	changes = app.Channel[Changed]{Name: "entitlements", Need: identity.SignedIn}
)

// Changed says that what a plan allows has changed, and is worth fetching again.
type Changed struct {
	Payer string `json:"payer"`
}

// Module describes billing's routes and jobs.
func (s *Service) Module() app.App {
	routes := []app.Route{
		app.Get("/plans", app.Public, s.getPricing).Named("pricing", "List the plans that are on sale here"),
		app.Long(http.MethodGet, "/billing/entitlements", identity.SignedIn, s.myEntitlements).Named("entitlements", "Get what your workspace's plan and your own allow, and how much is used"),
	}
	routes = append(routes, buyer{s, workspace}.routes(pay)...)
	routes = append(routes, buyer{s, me}.routes(identity.SignedIn)...)
	routes = append(routes,
		app.Get("/billing/catalog", sell, s.getCatalog).Named("catalog", "Get your plans, and the names that they can use"),
		app.Long(http.MethodPut, "/billing/catalog", sell, s.putCatalog).Named("replace_catalog", "Replace your plans"),
		app.Long(http.MethodPost, "/billing/catalog/file", sell, s.postFile).Named("apply_file", "Apply a plan file, in YAML or JSON").Answers(http.StatusOK),
		app.Get("/billing/provider", sell, s.getProvider).Named("provider", "Get how you are paid"),
		app.Long(http.MethodPut, "/billing/provider", sell, s.putProvider).Named("connect", "Connect a Stripe account"),
		app.Delete("/billing/provider", sell, deleteProvider).Named("disconnect", "Go back to invoices and bank transfers"),
		app.Long(http.MethodPost, webhookPath, app.Public, s.webhook).Named("webhook", "Take one of Stripe's signed events"),
		app.Get("/billing/dashboard", sell, getDashboard).Named("dashboard", "Get recurring revenue, churn, trials and overdue accounts, by day"),

		app.Get("/billing/accounts", sell, s.listAccounts).Named("accounts", "List those who have had a plan").SortedBy("-id"),
		app.Long(http.MethodPost, "/billing/accounts", sell, s.postTenant).Named("create_tenant", "Create a tenant on a plan; base host only"),
		app.Long(http.MethodGet, "/billing/accounts/{id}", sell, s.getAccount).Named("account", "Get an account with its invoices"),
		app.Long(http.MethodPut, "/billing/accounts/{id}/plan", sell, s.putPlan).Named("assign", "Give an account a plan, a trial or a paid-until date"),
		app.Long(http.MethodDelete, "/billing/accounts/{id}/plan", sell, s.deletePlan).Named("end", "End an account's subscription at once"),
		app.Long(http.MethodPut, "/billing/accounts/{id}/overrides", sell, s.putOverrides).Named("override", "Set an account's own limits and features"),
		app.Long(http.MethodPost, "/billing/accounts/{id}/payments", sell, s.postPayment).Named("record_payment", "Record that an invoice was paid").Answers(http.StatusOK),
		app.Long(http.MethodGet, "/billing/accounts/{id}/entitlements", meter, s.getEntitlements).Named("account_entitlements", "Get what an account's plan allows, and how much is used"),
		s.usageRoute(quota.Take, "Take from an account's quota, or get 402"),
		s.usageRoute(quota.Release, "Give back to an account's quota"),
		s.usageRoute(quota.Report, "Count use that has happened, even past the limit"),

		app.Long(http.MethodPost, "/billing/sign-ups", app.Public, s.startSignUp).Named("start_sign_up", "Ask for a new workspace, and be mailed a code; base host only"),
		app.Long(http.MethodPost, "/billing/sign-ups/{id}/proof", app.Public, s.finishSignUp).Named("finish_sign_up", "Create the workspace, with the mailed code"),
	)
	return app.App{
		Name:          txn.BillingModule,
		Title:         "Plans and billing",
		Permissions:   []app.Permission{identity.SignedIn, pay, sell, meter},
		Channels:      []app.AnyChannel{changes},
		Notifications: noticeKinds,
		Routes:        routes,
		Export:        s.export,
		Workers: []app.Worker{
			tendJob.WorkLong(s.tendWhenDue), deliverJob.WorkLong(s.deliverLatest), tierJob.WorkLong(s.announceTier), noticeJob.WorkLong(s.passNotice),
			resettleJob.WorkLong(s.resettle), publishJob.WorkLong(s.publish), usageJob.WorkLong(s.passUsage),
			txn.CollectJob.Work(collect), txn.WarnJob.Work(warn), txn.LeftJob.WorkLong(s.recheck),
		},
	}
}

// in is a tenant's scope for billing's own work.
func (s *Service) in(t *tenant.Tenant) *txn.Scope { return s.Runner.Scope(t, s.module, txn.System) }

// own lets a scope of any module publish and enqueue as billing. It keeps the caller.
func (s *Service) own(scope app.Scope) *txn.Scope {
	return txn.ScopeOf(scope).About(s.module, scope.User())
}

func (s *Service) platform(ctx context.Context) (*txn.Scope, error) {
	t, err := s.Runner.Registry.BySlug(ctx, tenant.PlatformSlug)
	if err != nil {
		return nil, err
	}
	return s.in(t), nil
}

// holder is who has an account, and where their counters are.
type holder struct {
	scope *txn.Scope
	// id is as package quota knows them.
	id uuid.UUID
	// handle is a tenant's slug or a user's email.
	name, handle string
}

// holderOf fails with app.ErrNotFound for a purged tenant or a deleted user.
func (s *Service) holderOf(ctx context.Context, seller *txn.Scope, id uuid.UUID) (h holder, err error) {
	err = seller.View(ctx, func(tx *txn.Tx) error {
		h, err = s.holderIn(ctx, tx, id)
		return err
	})
	return h, err
}

func (s *Service) holderIn(ctx context.Context, tx *txn.Tx, id uuid.UUID) (holder, error) {
	if !tx.Record.IsPlatform() {
		user, err := identity.GetUser(ctx, tx, id)
		if errors.Is(err, pgx.ErrNoRows) {
			err = app.ErrNotFound
		}
		return holder{s.in(tx.Record), id, user.Name, user.Email}, err
	}
	t, err := s.Runner.Registry.ByID(ctx, id)
	if errors.Is(err, tenant.ErrUnknown) || (err == nil && t.IsPlatform()) {
		return holder{}, app.ErrNotFound
	} else if err != nil {
		return holder{}, err
	}
	return s.tenantHolder(t), nil
}

func (s *Service) tenantHolder(t *tenant.Tenant) holder {
	return holder{s.in(t), quota.Tenant, t.Name, t.Slug}
}

// The two payers, as routes and pages name them.
const (
	workspace = "workspace"
	me        = "me"
)

func payerOf(holder uuid.UUID) string {
	if holder == quota.Tenant {
		return workspace
	}
	return me
}

func pagePath(holder uuid.UUID) string { return "/billing?payer=" + payerOf(holder) }

// read is View for one value.
func read[T any](ctx context.Context, scope *txn.Scope, get func(context.Context, *txn.Tx) (T, error)) (value T, err error) {
	err = scope.View(ctx, func(tx *txn.Tx) error {
		value, err = get(ctx, tx)
		return err
	})
	return value, err
}
