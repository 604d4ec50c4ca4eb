package billing_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/billing"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/payment/stripesim"
)

func (m *market) paidUntil() time.Time {
	m.t.Helper()
	until, err := time.Parse(time.RFC3339, m.overview().Text("account.subscription.until"))
	m.must(err)
	return until
}

// reach moves to a moment that is counted from the end of the period.
func (m *market) reach(after time.Duration) {
	m.t.Helper()
	m.pass(m.paidUntil().Add(after).Sub(m.bed.Now()))
}

func TestAWholeSubscription(t *testing.T) {
	eachPayer(t, plans, func(t *testing.T, m *market) {
		m.connect()
		m.user.Do("POST /shop/things?n=3", nil).Expect(204)
		equal(t, "refusal", m.user.Do("POST /shop/things", nil).ExpectProblem(402, "subscription_required").Text("details.payer"), m.payer)
		m.user.Do("GET /shop/gold", nil).ExpectProblem(402, "subscription_required")

		m.choose("pro").Expect(200)
		m.must(m.sim.Pay(m.choose("standard").Text("url"), stripesim.Card{Code: stripesim.Promotion}))
		m.deliver(m.sim.Events()...)
		m.user.Do("POST /shop/things", nil).Expect(204)

		// Half of the period is left, so half of the difference is due, less the promotion.
		m.pass(m.paidUntil().Sub(m.bed.Now()) / 2)
		quote := m.buy("preview", `{"plan": "pro"}`).Expect(200)
		due, _ := strconv.ParseInt(quote.Text("amount_due"), 10, 64)
		if quote.Text("kind") != "upgrade" || due < 798 || due > 802 {
			t.Error(quote)
		}
		m.pass(50 * time.Minute)
		m.buy("checkout", map[string]string{"plan": "pro", "at": quote.Text("at")}).Expect(200)
		m.expect("pro active")
		m.user.Do("GET /shop/gold", nil).Expect(204)
		m.user.Do("POST /shop/things?n=20", nil).Expect(204)
		m.user.Do("POST /shop/minutes?n=30", nil).Expect(204)
		m.user.Do("DELETE /shop/minutes?n=5", nil).Expect(204)
		m.pass(6 * time.Minute)

		equal(t, "next", m.choose("standard").Text("account.subscription.next.name"), "Standard")
		equal(t, "next, undone", m.buy("resume", nil).Text("account.subscription.next"), "")
		m.choose("standard").Expect(200)
		m.reach(-time.Hour)
		m.expect("pro active")
		m.pass(2 * time.Hour)
		m.expect("standard active")
		equal(t, "charges", fmt.Sprint(m.paid()), fmt.Sprint([]int64{800, due, (1000 + 25*2) * 8 / 10}))
		// A downgrade deletes nothing.
		equal(t, "things kept", m.user.Do("POST /shop/things", nil).Expect(402).Text("details.used"), "24")

		m.buy("pause", nil).Expect(200)
		m.expect("standard active")
		m.reach(10 * day)
		m.expect("free paused")
		m.buy("resume", nil).Expect(200)
		m.expect("standard active")
		equal(t, "charges after a pause", len(m.paid()), 4)

		m.sim.SetCard(m.customer(), true)
		m.choose("pro/year").Expect(200)
		if m.buy("cancel", nil).Text("account.subscription.ends_at") == "" || m.buy("resume", nil).Text("account.subscription.ends_at") != "" {
			t.Error("a cancellation cannot be undone")
		}
		if !strings.Contains(m.buy("portal", nil).Expect(200).Text("url"), "/portal/") {
			t.Error("there is no portal")
		}
		m.sell("DELETE /billing/provider", nil).ExpectProblem(409, "provider_in_use")
		m.sell("DELETE "+m.account()+"/plan", nil).Expect(200)
		m.expect("free free")
		m.sell("DELETE /billing/provider", nil).Expect(204)
		m.sell("POST /billing/catalog/file", strings.Replace(plans, "name: Pro", "name: Professional", 1)).Expect(200)
		m.connect()
		equal(t, "in sync", m.sell("GET /billing/provider", nil).Text("in_sync"), "true")

		// So stripe-mock has seen every call that Oselia can make.
		for _, route := range m.sim.Routes() {
			if m.calls(route) == 0 {
				t.Errorf("%s was never called", route)
			}
		}
	})
}

func TestASecondCheckoutIsAPlanChange(t *testing.T) {
	m := onStripe(t, plans)
	first, second := m.choose("standard").Text("url"), m.choose("standard").Text("url")
	if err := m.sim.Pay(first, stripesim.Card{}); !errors.Is(err, stripesim.ErrClosed) {
		t.Fatalf("the first tab could still be paid: %v", err)
	}
	// The other tab is paid after Oselia has last looked.
	m.meanwhile = func(route string) {
		if route == "GET /v1/checkout/sessions" {
			m.meanwhile = nil
			m.must(m.sim.Pay(second, stripesim.Card{}))
		}
	}
	if again := m.choose("pro").Expect(200); again.Text("result") != "done" || again.Text("url") != "" {
		t.Error(again)
	}
	m.choose("pro").Expect(200)
	m.expect("pro active")
	if paid := m.paid(); len(m.sim.Books().Subscriptions) != 1 || len(paid) != 2 || paid[0]+paid[1] > 3001 {
		t.Errorf("charged %v", paid)
	}
}

func TestCancellingWorksWhileADowngradeIsScheduled(t *testing.T) {
	m := onStripe(t, plans)
	m.subscribe("pro")
	m.choose("standard").Expect(200)
	if cancelled := m.buy("cancel", nil).Expect(200); cancelled.Text("account.subscription.next") != "" || cancelled.Text("account.subscription.ends_at") == "" {
		t.Error(cancelled)
	}
	m.expect("pro active")
	m.reach(time.Hour)
	m.expect("free free")
	equal(t, "charges", fmt.Sprint(m.paid()), "[3000]")
}

func TestAnUpgradeWhosePaymentFailsGrantsNothing(t *testing.T) {
	m := onStripe(t, plans)
	m.subscribe("standard")
	m.sim.SetCard(m.customer(), true)
	equal(t, "result", m.choose("pro").Expect(200).Text("result"), "payment_needed")
	m.pass(time.Hour)
	m.expect("standard active")
	m.user.Do("GET /shop/gold", nil).Expect(402)
	m.pass(day)
	m.expect("standard active")
	equal(t, "awaited after a day", m.overview().Text("account.awaiting"), "")

	m.must(m.sim.Pay(m.choose("pro").Text("url"), stripesim.Card{}))
	m.pass(0)
	m.expect("pro active")
}

func TestAmountsAreSentAndShownAsTheyAre(t *testing.T) {
	t.Parallel()
	server := newServer(t)
	for currency, sent := range map[string]int64{"JPY": 80, "USD": 80, "KWD": 80, "ISK": 8000} {
		m := newMarket(t, server, "me", "plans: [{key: one, currency: "+currency+", price: {month: 80}}]").connect()
		m.subscribe("one")
		equal(t, currency+" at Stripe", fmt.Sprint(m.sim.Books().Prices[0].Amount, m.paid()), fmt.Sprint(sent, []int64{sent}))
		shown := m.overview()
		equal(t, currency+" shown", shown.Text("account.subscription.base")+" "+shown.Text("account.invoices.0.amount"), "80 80")
		if currency == "JPY" {
			m.bed.Delivered(m.seller)
			m.reach(-6 * day)
			if mail := fmt.Sprint(m.bed.Delivered(m.seller)); !strings.Contains(mail, "at 80 JPY") {
				t.Errorf("the renewal's mail was %s", mail)
			}
		}
	}
}

func TestPaidThroughIsTheItemsDate(t *testing.T) {
	m := onStripe(t, plans)
	m.subscribe("standard/year")
	books := m.sim.Books()
	if until := m.paidUntil(); until.Unix() != books.Subscriptions[0].End || until.Unix()-books.Invoices[0].Created < 365*86400 {
		t.Errorf("paid until %s", until)
	}
}

func TestAFailedRenewalGetsRemindersAndGraceAndThenRestriction(t *testing.T) {
	eachPayer(t, plans, func(t *testing.T, m *market) {
		m.connect().subscribe("pro")
		m.sim.SetCard(m.customer(), true)
		m.reach(time.Hour)
		for range 13 {
			m.pass(day)
		}
		m.expect("pro past_due")
		m.user.Do("POST /shop/things", nil).Expect(204)
		m.choose("standard").ExpectProblem(409, "subscription_behind")
		m.pass(day)
		m.expect("pro restricted")
		equal(t, "refusal", m.user.Do("POST /shop/things", nil).Expect(402).Text("details.restricted"), "true")
		m.user.Do("DELETE /shop/things", nil).Expect(402)
		m.user.Do("GET /shop/gold", nil).Expect(204)
		m.user.Do("GET /me/export", nil).Expect(200)
		// Another period begins no new grace.
		m.pass(20 * day)
		m.expect("pro restricted")

		m.sim.SetCard(m.customer(), false)
		m.pass(0)
		m.expect("pro active")
		m.user.Do("POST /shop/things", nil).Expect(204)
		equal(t, "notices", m.told(), "switched overdue overdue overdue overdue restricted restored")
	})
}

func TestTheStandInsClockMovesATrialAndTheGrace(t *testing.T) {
	m := onStripe(t, strings.Replace(plans, "name: Pro,", "name: Pro, trial_days: 14,", 1))
	m.subscribe("pro")
	m.sim.SetCard(m.customer(), true)
	for _, standing := range []string{"pro trialing", "pro past_due", "pro restricted"} {
		m.sim.Advance(12 * day)
		m.pass(0)
		m.expect(standing)
	}
	equal(t, "notices", m.told(), "switched trial_ending overdue restricted")
	m.buy("cancel", nil).Expect(200)
	m.expect("free free")
	equal(t, "a second trial", m.buy("preview", `{"plan": "pro"}`).Text("amount_due"), "3000")
}

func TestACallOutlastsFailuresAndChargesOnce(t *testing.T) {
	t.Parallel()
	server := newServer(t)
	for _, fault := range []stripesim.Fault{stripesim.RateLimited, stripesim.FailsBefore, stripesim.FailsAfter, stripesim.ReplyLost} {
		m := newMarket(t, server, "me", plans).connect()
		m.subscribe("standard")
		var keys []string
		m.fault = func(r *http.Request) stripesim.Fault {
			if m.sim.RouteOf(r) != "POST /v1/subscriptions/{id}" {
				return stripesim.NoFault
			}
			if keys = append(keys, r.Header.Get("Idempotency-Key")); len(keys) > 2 {
				return stripesim.NoFault
			}
			return fault
		}
		m.choose("pro/year").Expect(200)
		for range 3 {
			m.pass(5 * time.Minute)
		}
		m.expect("pro active")
		equal(t, fmt.Sprint("charges after fault ", fault), len(m.paid()), 2)
		if fault == stripesim.RateLimited && (len(keys) != 3 || len(slices.Compact(keys)) != 1) {
			t.Errorf("the keys were %v", keys)
		}
	}
}

func TestSeatsGoInBatchesAndAPlanNamesATier(t *testing.T) {
	t.Parallel()
	m := newMarket(t, newServer(t), "workspace", `
plans:
  - {key: free, default: true, limits: {seats: 2}}
  - {key: team, currency: EUR, seat_price: {month: 500}, tier: schema}`).connect()
	var moves []string
	m.bed.Billing.OnTier = func(_ context.Context, id uuid.UUID, tier string) error {
		moves = append(moves, fmt.Sprint(id == m.id, tier))
		return nil
	}
	colleague := m.tenant.NewUser(app.Member)
	m.user.Do("POST /users", `{"email": "third@example.com"}`).ExpectProblem(402, "subscription_required")
	m.user.Do("PATCH /users/"+colleague.ID.String(), `{"status": "blocked"}`).Expect(200)
	m.user.Do("POST /users", `{"email": "third@example.com"}`).Expect(201)
	m.user.Do("PATCH /users/"+colleague.ID.String(), `{"status": "active"}`).Expect(402)

	m.subscribe("team")
	m.pass(day)
	for range 9 {
		m.tenant.NewUser(app.Member)
	}
	m.user.Do("DELETE /users/"+colleague.ID.String(), nil).Expect(204)
	m.pass(6 * time.Minute)
	equal(t, "seats", m.sim.Books().Subscriptions[0].Items[0].Quantity, 11)
	equal(t, "updates", m.calls("POST /v1/subscriptions/{id}"), 1)
	equal(t, "charges", fmt.Sprint(m.paid()), "[1000]")
	equal(t, "revenue", m.sell("GET /billing/dashboard?days=2", nil).Text("days.1.revenue.EUR"), "5500")
	equal(t, "moves", fmt.Sprint(moves), "[trueschema]")
}

func TestWhoeverIsGoneIsChargedNoMore(t *testing.T) {
	eachPayer(t, plans, func(t *testing.T, m *market) {
		m.connect().subscribe("pro")
		m.pass(time.Hour)
		if m.payer == "me" {
			m.tenant.As(app.Admin).Do("DELETE /users/"+m.id.String()+"/data", nil).Expect(204)
			m.work()
			if strings.Contains(m.bed.Dump(m.seller), m.user.Email) {
				t.Error("their email is still stored")
			}
		} else {
			deleted, err := m.bed.ChangeStatus(t.Context(), m.bed.Tenant(m.tenant.Slug), tenant.Delete)
			m.must(err)
			m.must(m.bed.Billing.Recheck(t.Context(), m.id))
			m.bed.RunJobs(t, m.seller)
			equal(t, "cancelled at the period's end", m.sim.Books().Subscriptions[0].CancelAtEnd, true)
			m.must(errors.Join(m.bed.Purge(t.Context(), deleted), m.bed.Billing.Recheck(t.Context(), m.id)))
			m.bed.RunJobs(t, m.seller)
		}
		equal(t, "subscription", m.sim.Books().Subscriptions[0].Status, "canceled")
		equal(t, "account", m.sell("GET "+m.account(), nil).Text("status"), "closed")
	})
}

func TestACopyWithoutTheProviderTablesNeverCallsStripe(t *testing.T) {
	m := onStripe(t, plans)
	m.subscribe("pro")
	until, calls := m.paidUntil(), len(m.routes)
	for _, table := range billing.ProviderTables {
		m.bed.Tamper(m.bed.Tenant(m.seller).Placement, "DELETE FROM "+table)
	}
	m.user.Do("POST /shop/minutes", nil).Expect(204)
	m.server.Advance(day)
	m.work()
	m.expect("pro active")
	equal(t, "provider", m.buy("cancel", nil).Expect(200).Text("account.provider"), "manual")
	equal(t, "paid until", m.paidUntil(), until)
	equal(t, "calls", len(m.routes), calls)
}

func TestKeysAreCheckedAndKeptSecret(t *testing.T) {
	m := onStripe(t, plans)
	m.sell("PUT /billing/provider", `{"secret_key": "pk_test_1"}`).ExpectProblem(422, "bad_provider_key")
	m.sell("PUT /billing/provider", `{"secret_key": "sk_test_wrong"}`).ExpectProblem(422, "bad_provider_key")
	shown := m.sell("PUT /billing/provider", `{"tax": true}`).Expect(200)
	m.subscribe("standard")
	equal(t, "with tax", fmt.Sprint(m.paid()), "[1200]")
	if all := shown.String() + m.bed.Dump(m.seller) + m.bed.Log(); strings.Contains(all, "sk_test") || strings.Contains(all, "whsec") {
		t.Error("a key can be read")
	}
	// Outside the demo the stand-in's key goes nowhere.
	apptest.New(t).Tenant(apptest.Row).As(app.Admin).Do("PUT /billing/provider", map[string]string{"secret_key": stripesim.Key}).ExpectProblem(422, "bad_provider_key")
}
