package billing_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
)

func TestPlansAndOverridesApplyAtOnce(t *testing.T) {
	eachPayer(t, plans, func(t *testing.T, m *market) {
		look := func() string { return string(m.user.Do("GET /shop", nil).Body) }
		equal(t, "on free", look(), `{"left":3,"gold":false}`)
		m.tenant.Events()
		m.sell("POST /billing/catalog/file", strings.Replace(plans, "shop.things: 3", "shop.things: 5", 1)).Expect(200)
		equal(t, "after an edit", look(), `{"left":5,"gold":false}`)
		if !slices.ContainsFunc(m.tenant.Events(), func(e apptest.Event) bool { return e.Channel == "billing.entitlements" }) {
			t.Error("open pages were not told")
		}
		m.sell("PUT "+m.account()+"/overrides", `{"limits": {"shop.things": 7}, "features": {"shop.gold": true}}`).Expect(200)
		equal(t, "overridden", look(), `{"left":7,"gold":true}`)
		m.user.Do("GET /shop/gold", nil).Expect(204)
		m.sell("PUT "+m.account()+"/overrides", `{"limits": {"shop.thing": 7}}`).ExpectProblem(422, "invalid_plan")
		m.sell("PUT "+m.account()+"/overrides", `{"limits": {"shop.things": -1}, "features": {"shop.gold": false}}`).Expect(200)
		m.sell("PUT "+m.account()+"/plan", `{"plan": "pro"}`).Expect(200)
		equal(t, "overridden on pro", look(), fmt.Sprintf(`{"left":%d,"gold":false}`, app.Unlimited))
		m.sell("PUT /billing/catalog", `{"plans": []}`).ExpectProblem(409, "plan_in_use")
		m.sell("PUT /billing/catalog", `{"version": 1, "plans": []}`).ExpectProblem(409, "plans_changed")
	})
}

func TestUseIsWarnedOfAndStartsAgainEachMonth(t *testing.T) {
	eachPayer(t, "plans: [{key: free, default: true, limits: {shop.minutes: 10}}]", func(t *testing.T, m *market) {
		m.pass(m.bed.Now().Truncate(day).AddDate(0, 0, 40-m.bed.Now().UTC().Day()).Sub(m.bed.Now()))
		for month := range 2 {
			m.user.Do("POST /shop/minutes?n=7", nil).Expect(204)
			equal(t, "warnings at 70%", strings.Count(m.told(), "near_limit"), month)
			for _, request := range []string{"POST", "DELETE", "POST", "POST"} {
				m.user.Do(request+" /shop/minutes", nil).Expect(204)
			}
			equal(t, "warnings at 80%", strings.Count(m.told(), "near_limit"), month+1)
			m.user.Do("POST /shop/minutes?n=2", nil).Expect(402)
			m.pass(31 * day)
		}
	})
}

func TestTheRateIsThePlans(t *testing.T) {
	eachPayer(t, "plans: [{key: free, default: true, limits: {api_rate: 3}}]", func(t *testing.T, m *market) {
		for range 5 {
			m.tenant.Stranger().Do("GET /tenant", nil).Expect(200)
		}
		// A slow machine gains a request every 20 seconds.
		allowed, started := 0, time.Now()
		reply := m.user.Do("GET /shop", nil)
		for ; reply.Status == 200 && allowed < 30; allowed++ {
			reply = m.user.Do("GET /shop", nil)
		}
		if reply.ExpectProblem(429, "rate_limited"); reply.Header.Get("Retry-After") == "" || allowed < 3 || allowed > 3+int(time.Since(started).Seconds()/20) {
			t.Errorf("%d were allowed, and then %s", allowed, reply)
		}
		m.overview()
		m.server.Advance(time.Minute)
		m.user.Do("GET /shop", nil).Expect(200)
	})
}

func TestAHotRequestAsksTheDatabaseNothingAboutPlans(t *testing.T) {
	t.Parallel()
	m := newMarket(t, newServer(t), "me", "plans: [{key: free, default: true, features: [shop.gold], limits: {api_rate: 100000}}]")
	placement := m.bed.Tenant(m.seller).Placement
	// A node that is too busy to poll trusts no cache, so one success is what is asked for.
	for range 50 {
		m.user.Do("GET /shop/gold", nil).Expect(204)
		m.bed.Tamper(placement, `UPDATE oselia_entitlements SET terms = jsonb_set(terms, '{features}', '[]')`)
		if m.user.Do("GET /shop/gold", nil).Status == 204 {
			return
		}
		m.sell("PUT "+m.account()+"/overrides", fmt.Sprintf(`{"limits": {"shop.things": %d}}`, time.Now().UnixMicro())).Expect(200)
	}
	t.Error("every request read the terms")
}

func TestAProductInAnotherLanguage(t *testing.T) {
	t.Parallel()
	m := newMarket(t, newServer(t), "workspace", `
quotas: [{name: crm.contacts, title: Contacts}, {name: crm.calls, per: month}]
features: [crm.export]
plans:
  - {key: free, default: true}
  - {key: small, limits: {crm.contacts: 2, crm.calls: 5}, features: [crm.export]}`)
	created := m.sell("POST /billing/accounts", `{"slug": "client", "plan": "small", "admin": {"email": "boss@example.com"}}`).Expect(201)
	m.sell("POST /billing/accounts", `{"slug": "other", "plan": "smal"}`).ExpectProblem(422, "unknown_plan")
	account := "/billing/accounts/" + created.Text("id")
	if e := m.sell("GET "+account+"/entitlements", nil); e.Text("features") != `["crm.export"]` || e.Text("quotas.0.used") != "1" {
		t.Error(e)
	}
	move := func(how, quota string, n int, headers ...string) *apptest.Reply {
		return m.visit("POST "+account+"/"+how, map[string]any{"quota": quota, "amount": n}, append(headers, "Authorization", "Bearer "+m.token)...)
	}
	for range 3 {
		equal(t, "used under one key", move("take", "crm.contacts", 2, "Idempotency-Key", "k").Expect(200).Text("used"), "2")
	}
	move("take", "crm.contacts", 1).ExpectProblem(402, "subscription_required")
	equal(t, "released", move("release", "crm.contacts", 9).Text("used"), "0")
	equal(t, "reported past the limit", move("report", "crm.calls", 8).Expect(200).Text("used"), "8")
	if refusal := move("take", "crm.contact", 1).Expect(422); !strings.Contains(refusal.String(), `nearest is \"crm.contacts`) {
		t.Error(refusal)
	}
	// A tenant cannot lower its own count, nor make tenants.
	m.user.Do("POST "+m.account()+"/release", `{"quota": "seats", "amount": 1}`).Expect(404)
	m.user.Do("POST /billing/accounts", `{"slug": "mine"}`).ExpectProblem(403, "base_host_only")
}

func TestSMSAreCountedAndStopAtTheLimit(t *testing.T) {
	t.Parallel()
	m := newMarket(t, newServer(t), "workspace", "plans: [{key: free, default: true, limits: {sms: 1}}]")
	m.bed.GiveSMS(m.tenant.Slug)
	for range 2 {
		m.user.Do("POST /messages/test", `{"channel": "sms", "to": "+380501234567"}`)
	}
	if sent := m.user.Do("GET /messages?channel=sms&status=sent", nil).Texts("items.*.id"); len(sent) != 1 || m.tenant.Used("sms") != 1 {
		t.Errorf("%d were sent, and %d counted", len(sent), m.tenant.Used("sms"))
	}
}

func TestAnyoneCanSignUpATenant(t *testing.T) {
	t.Parallel()
	file := strings.Replace(plans, "name: Pro,", "name: Pro, trial_days: 14,", 1)
	m := newMarket(t, newServer(t), "workspace", file)
	start := func(slug, plan string) *apptest.Reply {
		return m.visit("POST /billing/sign-ups", map[string]string{"name": "Нова команда", "slug": slug, "email": " Ola@Example.com", "plan": plan})
	}
	start("nova", "pro").ExpectProblem(403, "tenant_sign_up_closed")
	m.sell("POST /billing/catalog/file", "sign_up: true"+file).Expect(200)
	start(m.tenant.Slug, "pro").ExpectProblem(409, "slug_taken")
	start("www", "pro").ExpectProblem(422, "reserved_slug")

	for plan, want := range map[string]string{"pro": "pro trialing", "": "free free", "standard": "free free"} {
		slug := "nova" + plan
		finish := "POST /billing/sign-ups/" + start(slug, plan).Expect(201).Text("id") + "/proof"
		mail := m.bed.Delivered(m.seller)
		proof := map[string]string{"code": "x", "password": "password"}
		m.visit(finish, proof).ExpectProblem(422, "wrong_sign_up_code")
		proof["code"] = mail[len(mail)-1].Text.Code
		m.visit(finish, proof).ExpectProblem(422, "weak_password")
		proof["password"] = "three unrelated walruses"
		opened := m.visit(finish, proof).Expect(201)
		m.visit(finish, proof).ExpectProblem(404, "sign_up_expired")
		e := m.sell("GET /billing/accounts/"+opened.Text("id")+"/entitlements", nil)
		equal(t, slug, e.Text("plan")+" "+e.Text("status"), want)
		if works, err := m.bed.Identity.HasPassword(t.Context(), m.bed.Command(m.bed.Tenant(slug), "users"), "ola@example.com", proof["password"]); !works {
			t.Errorf("its admin cannot sign in: %v", err)
		}
	}
	start("more", "pro").ExpectProblem(429, "too_many_sign_ups")
	equal(t, "operators", len(m.sell("GET /users", nil).Texts("items.*.id")), 1)
}
