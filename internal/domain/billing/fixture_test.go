package billing_test

import (
	"context"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/payment"
	"github.com/oselia-platform/oselia/internal/infra/payment/stripe"
	"github.com/oselia-platform/oselia/internal/infra/payment/stripesim"
	"github.com/oselia-platform/oselia/internal/testbed"
)

const day = 24 * time.Hour

// shop is an app that has nothing but what plans can decide on.
func shop() app.App {
	use := app.Permission{Name: "use", From: app.Member}
	things, minutes := app.Quota{Name: "things", By: app.ByBoth}, app.Quota{Name: "minutes", By: app.ByBoth, Per: app.Month}
	gold := app.Feature{Name: "gold", By: app.ByBoth}
	type amount struct {
		N int64 `query:"n" default:"1"`
	}
	move := func(how func(app.Tx, context.Context, app.Quota, int64) error, q app.Quota) func(context.Context, app.Tx, *amount) (app.None, error) {
		return func(ctx context.Context, tx app.Tx, in *amount) (app.None, error) {
			return app.None{}, how(tx, ctx, q, in.N)
		}
	}
	type state struct {
		Left int64 `json:"left"`
		Gold bool  `json:"gold"`
	}
	look := func(ctx context.Context, tx app.Tx, _ *app.None) (s state, err error) {
		if s.Left, err = tx.Left(ctx, things); err == nil {
			s.Gold, err = tx.Has(ctx, gold)
		}
		return s, err
	}
	return app.App{
		Name: "shop", Permissions: []app.Permission{use}, Quotas: []app.Quota{things, minutes, {Name: "rooms"}}, Features: []app.Feature{gold},
		Routes: []app.Route{
			app.Get("/", use, look),
			app.Get("/gold", use, func(context.Context, app.Tx, *app.None) (app.None, error) { return app.None{}, nil }).Requires(gold),
			app.Post("/things", use, move(app.Tx.Take, things)),
			app.Delete("/things", use, move(app.Tx.Release, things)),
			app.Post("/minutes", use, move(app.Tx.Take, minutes)),
			app.Delete("/minutes", use, move(app.Tx.Release, minutes)),
		},
	}
}

const plans = `
payment_instructions: Pay to UA00 0000
plans:
  - {key: free, name: Free, default: true, limits: {shop.things: 3}}
  - {key: standard, name: Standard, currency: USD, price: {month: 1000, year: 10000}, limits: {shop.things: 10}}
  - {key: pro, name: Pro, currency: USD, price: {month: 3000, year: 30000}, metered: {shop.minutes: 2}, features: [shop.gold]}
`

// market is one seller with one buyer.
type market struct {
	t      *testing.T
	server *apptest.Server
	bed    *testbed.Bed
	tenant *apptest.Tenant
	// user is the buyer, or the buying tenant's admin.
	user                 *apptest.Client
	seller, payer, sells string
	id                   uuid.UUID
	token                string
	tokenAt              time.Time

	sim *stripesim.Sim
	mu  sync.Mutex
	// routes are those of Stripe that were called.
	routes []string
	fault  func(*http.Request) stripesim.Fault
	// meanwhile runs after Stripe has done a request, and before Oselia has its answer.
	meanwhile func(route string)
}

// sims finds the stand-in of each seller.
var sims sync.Map

func newServer(t *testing.T) *apptest.Server {
	server := apptest.New(t, shop())
	bed := testbed.Behind(server.Handler())
	bed.Billing.Dial = func(seller uuid.UUID, key string, tax bool) payment.Gateway {
		m, _ := sims.Load([2]any{bed, seller})
		return stripe.New(stripe.Options{SecretKey: key, Seller: strings.ReplaceAll(seller.String(), "-", ""), Tax: tax, Client: &http.Client{Transport: m.(*market)}, Now: bed.Now})
	}
	return server
}

// newMarket has a tenant sell to its user, for "me", or the platform to a tenant, for "workspace".
func newMarket(t *testing.T, server *apptest.Server, payer, file string) *market {
	t.Helper()
	m := &market{t: t, server: server, bed: testbed.Behind(server.Handler()), tenant: server.Tenant(apptest.Row), payer: payer}
	admin := m.tenant.As(app.Admin)
	if payer == "me" {
		m.user = m.tenant.As(app.Member)
		m.seller, m.sells, m.id = m.tenant.Slug, admin.Email, m.user.ID
	} else {
		m.user, m.seller, m.sells, m.id = admin, tenant.PlatformSlug, "operator@"+m.tenant.Slug+".test", m.tenant.ID
		_, err := m.bed.Identity.CreateUser(t.Context(), m.bed.Command(m.bed.Tenant(m.seller), "users"), identity.NewUser{Email: m.sells, Role: app.Admin})
		m.must(err)
	}
	m.sell("POST /billing/catalog/file", file).Expect(200)
	if payer == "workspace" {
		m.sell("PUT "+m.account()+"/plan", `{"plan": "free"}`).Expect(200)
	}
	return m
}

func eachPayer(t *testing.T, file string, test func(*testing.T, *market)) {
	t.Parallel()
	for _, payer := range []string{"me", "workspace"} {
		t.Run(payer, func(t *testing.T) {
			t.Parallel()
			test(t, newMarket(t, newServer(t), payer, file))
		})
	}
}

func onStripe(t *testing.T, file string) *market {
	t.Parallel()
	return newMarket(t, newServer(t), "me", file).connect()
}

func (m *market) must(err error) {
	m.t.Helper()
	if err != nil {
		m.t.Fatal(err)
	}
}

func (m *market) connect() *market {
	m.t.Helper()
	if m.sim == nil {
		var err error
		m.sim, err = stripesim.New(stripesim.Options{PagesURL: "http://localhost/stripe", Now: m.bed.Now, Fault: func(r *http.Request) stripesim.Fault {
			if m.fault == nil {
				return stripesim.NoFault
			}
			return m.fault(r)
		}})
		m.must(err)
	}
	sims.Store([2]any{m.bed, m.bed.Tenant(m.seller).ID}, m)
	m.sell("PUT /billing/provider", map[string]any{"secret_key": stripesim.Key}).Expect(200)
	m.work()
	return m
}

// RoundTrip holds a request against stripe-mock, and has the stand-in answer it.
func (m *market) RoundTrip(r *http.Request) (*http.Response, error) {
	var body []byte
	if r.Body != nil {
		body, _ = io.ReadAll(r.Body)
		r.Body = io.NopCloser(strings.NewReader(string(body)))
	}
	route := m.sim.RouteOf(r)
	if _, passed := mock.passed.LoadOrStore(shapeOf(route, r.URL.RawQuery+"&"+string(body)), true); !passed {
		if err := askMock(r.Method, r.URL.RequestURI(), string(body)); err != nil {
			m.t.Error(err)
		}
	}
	m.mu.Lock()
	m.routes = append(m.routes, route)
	m.mu.Unlock()
	reply, err := m.sim.RoundTrip(r)
	if m.meanwhile != nil {
		m.meanwhile(route)
	}
	return reply, err
}

func (m *market) calls(route string) int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(m.routes), func(other string) bool { return other != route }))
}

func (m *market) account() string { return "/billing/accounts/" + m.id.String() }

// sell makes a request as the seller's admin.
func (m *market) sell(request string, body any) *apptest.Reply {
	m.t.Helper()
	if seller := m.bed.Tenant(m.seller); m.bed.Now().Sub(m.tokenAt) > 30*time.Minute {
		tokens, err := m.bed.Identity.IssueToken(m.t.Context(), m.bed.Command(seller, "users"), m.sells)
		m.must(err)
		m.token, m.tokenAt = tokens.AccessToken, m.bed.Now()
	}
	return m.visit(request, body, "Authorization", "Bearer "+m.token)
}

// visit makes a request at the seller's host.
func (m *market) visit(request string, body any, headers ...string) *apptest.Reply {
	m.t.Helper()
	return m.tenant.Stranger().Do(strings.Replace(request, " ", " "+tenant.URL(m.bed.Registry.BaseURL, m.seller)+"/api/v1", 1), body, headers...)
}

func (m *market) buy(action string, body any) *apptest.Reply {
	m.t.Helper()
	return m.user.Do("POST /billing/"+m.payer+"/"+action, body)
}

func (m *market) choose(plan string) *apptest.Reply {
	m.t.Helper()
	plan, interval, _ := strings.Cut(plan, "/")
	choice := map[string]string{"plan": plan}
	if interval != "" {
		choice["interval"] = interval
	}
	return m.buy("checkout", choice)
}

// subscribe pays at Stripe's checkout, and lets its events arrive.
func (m *market) subscribe(plan string) {
	m.t.Helper()
	m.must(m.sim.Pay(m.choose(plan).Expect(200).Text("url"), stripesim.Card{}))
	m.deliver(m.sim.Events()...)
}

func (m *market) work() {
	m.t.Helper()
	for range 2 {
		m.bed.RunJobs(m.t, m.tenant.Slug)
		m.bed.RunJobs(m.t, m.seller)
	}
}

func (m *market) deliver(events ...stripesim.Event) {
	m.t.Helper()
	for _, event := range events {
		if status := event.Post(m.bed); status != http.StatusNoContent {
			m.t.Fatalf("%s got %d", event.Type, status)
		}
		m.work()
	}
}

// pass moves the clock, and lets events arrive and timers ring.
func (m *market) pass(d time.Duration) {
	m.t.Helper()
	if m.server.Advance(d); m.sim != nil {
		m.deliver(m.sim.Events()...)
	}
	m.work()
}

func (m *market) overview() *apptest.Reply {
	m.t.Helper()
	return m.user.Do("GET /billing/"+m.payer, nil).Expect(200)
}

// standing is the plan and the status that requests are held to.
func (m *market) standing() string {
	m.t.Helper()
	e := m.user.Do("GET /billing/entitlements", nil).Expect(200)
	return e.Text(m.payer+".plan") + " " + e.Text(m.payer+".status")
}

func (m *market) expect(standing string) {
	m.t.Helper()
	if got := m.standing(); got != standing {
		m.t.Fatalf("want %q, got %q: %s", standing, got, m.overview())
	}
}

// told returns the kinds of the buyer's notifications, oldest first.
func (m *market) told() string {
	m.t.Helper()
	m.work()
	kinds := m.user.Do("GET /notifications", nil).Expect(200).Texts("items.*.kind")
	slices.Reverse(kinds)
	return strings.ReplaceAll(strings.Join(kinds, " "), "billing.", "")
}

func (m *market) customer() string { return m.sim.Books().Customers[0].ID }

// paid lists what Stripe has charged, oldest first.
func (m *market) paid() (totals []int64) {
	for _, invoice := range m.sim.Books().Invoices {
		if invoice.Status == "paid" && invoice.Total != 0 {
			totals = append(totals, invoice.Total)
		}
	}
	return totals
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
