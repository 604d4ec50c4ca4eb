package billing_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
)

// payOpen has the seller record the payment of the newest invoice, and returns its amount.
func (m *market) payOpen() int {
	m.t.Helper()
	account := m.sell("GET "+m.account(), nil)
	m.sell("POST "+m.account()+"/payments", map[string]string{"invoice": account.Text("invoices.0.number")}).Expect(200)
	amount, _ := strconv.Atoi(account.Text("invoices.0.amount"))
	return amount
}

func TestPayingByInvoice(t *testing.T) {
	eachPayer(t, plans, func(t *testing.T, m *market) {
		ordered := m.choose("standard").Expect(200)
		if ordered.Text("result") != "payment_needed" || ordered.Text("provider") != "manual" || ordered.Text("payment_instructions") == "" {
			t.Error(ordered)
		}
		equal(t, "invoices after ordering twice", len(m.choose("standard").Texts("account.invoices.*.number")), 1)
		m.expect("free free")
		equal(t, "first invoice", m.payOpen(), 1000)
		m.expect("standard active")
		m.sell("POST "+m.account()+"/payments", map[string]string{"invoice": ordered.Text("account.invoices.0.number")}).ExpectProblem(409, "invoice_closed")

		until := m.paidUntil()
		m.pass(until.Sub(m.bed.Now()) / 2)
		quoted := m.buy("preview", `{"plan": "pro"}`).Text("amount_due")
		m.choose("pro").Expect(200)
		m.expect("standard active")
		if paid := m.payOpen(); paid < 900 || paid > 1110 || fmt.Sprint(paid)[:2] != quoted[:2] {
			t.Errorf("half the difference was quoted as %s, and invoiced as %d", quoted, paid)
		}
		m.expect("pro active")
		equal(t, "paid until", m.paidUntil(), until)

		m.user.Do("POST /shop/minutes?n=40", nil).Expect(204)
		m.pass(time.Hour)
		m.choose("standard").Expect(200)
		m.reach(-6 * day)
		equal(t, "renewal", m.payOpen(), 1000+40*2)
		m.expect("pro active")
		m.pass(7 * day)
		m.expect("standard active")

		m.reach(-6 * day)
		m.reach(time.Hour)
		m.expect("standard past_due")
		m.pass(14 * day)
		m.expect("standard restricted")
		m.payOpen()
		m.expect("standard active")

		m.buy("pause", nil).Expect(200)
		m.reach(40 * day)
		m.expect("free paused")
		equal(t, "reactivation", m.buy("resume", nil).Text("result"), "payment_needed")
		m.payOpen()
		m.buy("cancel", nil).Expect(200)
		m.reach(time.Hour)
		m.expect("free free")
		equal(t, "notices", m.told(), "switched switched expiring switched expiring overdue restricted restored switched switched switched")

		figures := m.sell("GET /billing/dashboard?days=200", nil)
		equal(t, "churn", figures.Text("days.199.churned")+" "+figures.Text("days.199.churn")+" "+figures.Text("days.199.revenue.USD"), "1 1 0")
		if all := fmt.Sprint(figures.Texts("days.*.revenue.USD"), figures.Texts("days.*.overdue")); !strings.Contains(all, "1000 3000") || !strings.Contains(all, "0 1 1") {
			t.Errorf("the days were %s", all)
		}
	})
}

func TestATrialEndsOrCarriesOverToStripe(t *testing.T) {
	eachPayer(t, strings.Replace(plans, "name: Pro,", "name: Pro, trial_days: 14,", 1), func(t *testing.T, m *market) {
		equal(t, "result", m.choose("pro").Expect(200).Text("result"), "done")
		m.expect("pro trialing")
		equal(t, "trials", m.sell("GET /billing/dashboard?days=2", nil).Text("days.1.trials"), "1")
		m.pass(12 * day)
		m.pass(3 * day)
		m.expect("free free")
		equal(t, "notices", m.told(), "switched trial_ending switched")
		equal(t, "a second trial", m.choose("pro").Text("result"), "payment_needed")

		end := m.bed.Now().Add(9 * day).Truncate(time.Second).UTC()
		m.sell("PUT "+m.account()+"/plan", map[string]any{"plan": "pro", "trial_end": end}).Expect(200)
		m.connect().subscribe("pro")
		m.expect("pro trialing")
		equal(t, "trial's end", m.paidUntil(), end)
		m.sell("PUT "+m.account()+"/plan", `{"plan": "free"}`).ExpectProblem(409, "paid_by_card")
		m.reach(time.Hour)
		m.expect("pro active")
		equal(t, "charges", fmt.Sprint(m.paid()), "[3000]")
	})
}

func TestAPaidUntilDateForAPlanWithNoPrice(t *testing.T) {
	t.Parallel()
	m := newMarket(t, newServer(t), "workspace", "plans: [{key: free, default: true}, {key: custom}]")
	m.choose("custom").ExpectProblem(422, "plan_not_sold")
	assign := func() {
		m.sell("PUT "+m.account()+"/plan", map[string]any{"plan": "custom", "paid_until": m.bed.Now().Add(10 * day)}).Expect(200)
	}
	assign()
	m.pass(25 * day)
	m.expect("custom restricted")
	m.user.Do("POST /users", `{"email": "new@example.com"}`).Expect(402)
	equal(t, "overdue", m.sell("GET /billing/accounts?status=overdue", nil).Text("items.0.handle"), m.tenant.Slug)
	assign()
	m.tenant.As(app.Member).Do("POST /shop/things", nil).Expect(204)
	standings, err := m.bed.Billing.Standings(t.Context(), m.id, app.NewID())
	if s := standings[m.id]; err != nil || len(standings) != 1 || s.Plan != "custom" || s.Status != "active" || !s.PaidUntil.Equal(m.paidUntil()) {
		t.Errorf("%+v, %v", standings, err)
	}
}

func TestTimePaidInAdvanceSurvivesAChangeOfInterval(t *testing.T) {
	eachPayer(t, plans, func(t *testing.T, m *market) {
		now := m.bed.Now().UTC()
		m.sell("PUT "+m.account()+"/plan", map[string]any{"plan": "standard", "interval": "month", "paid_until": now.AddDate(0, 30, 0)}).Expect(200)
		m.buy("checkout", `{"plan": "standard", "interval": "year"}`).Expect(200)
		// Thirty months at 1,000 are three years at 10,000, give or take the lengths of months.
		if off := m.paidUntil().Sub(now.AddDate(3, 0, 0)).Abs(); off > 100*day {
			t.Errorf("it is paid until %s", m.paidUntil())
		}
	})
}

func TestTheSellerCannotLowerWhatAnAppCounts(t *testing.T) {
	eachPayer(t, plans, func(_ *testing.T, m *market) {
		m.user.Do("POST /shop/things?n=3", nil).Expect(204)
		m.sell("POST "+m.account()+"/release", `{"quota": "shop.things", "amount": 3}`).ExpectProblem(422, "counted_here")
		m.user.Do("POST /shop/things", nil).Expect(402)
	})
}
