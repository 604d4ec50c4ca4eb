package billing_test

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/payment/stripesim"
)

func ofType(t *testing.T, events []stripesim.Event, kind string) stripesim.Event {
	t.Helper()
	i := slices.IndexFunc(events, func(e stripesim.Event) bool { return e.Type == kind })
	if i < 0 {
		t.Fatalf("there was no %s", kind)
	}
	return events[i]
}

// checkOut pays, and returns the events that have not arrived.
func (m *market) checkOut(plan string) []stripesim.Event {
	m.t.Helper()
	m.must(m.sim.Pay(m.choose(plan).Expect(200).Text("url"), stripesim.Card{}))
	return m.sim.Events()
}

func TestUpdatedArrivesBeforeCreated(t *testing.T) {
	m := onStripe(t, plans)
	first := m.checkOut("standard")
	m.expect("free free")
	m.deliver(ofType(t, first, "customer.subscription.updated"))
	m.expect("standard active")
	m.choose("pro").Expect(200)
	m.deliver(ofType(t, m.sim.Events(), "customer.subscription.updated"), ofType(t, first, "customer.subscription.created"))
	m.expect("pro active")
}

func TestOneEventArrivesManyTimesAtOnce(t *testing.T) {
	m := onStripe(t, plans)
	event := ofType(t, m.checkOut("standard"), "checkout.session.completed")
	before := m.calls("GET /v1/invoices")
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() { equal(t, "status", event.Post(m.bed), http.StatusNoContent) })
	}
	group.Wait()
	m.work()
	m.expect("standard active")
	equal(t, "fetches", m.calls("GET /v1/invoices")-before, 1)
	equal(t, "notices", m.told(), "switched")
	equal(t, "paying accounts", m.sell("GET /billing/dashboard?days=2", nil).Text("days.1.paying"), "1")
}

func TestAWebhookLandsBeforeOurOwnCallHasReturned(t *testing.T) {
	m := onStripe(t, plans)
	m.subscribe("standard")
	m.meanwhile = func(route string) {
		if route == "POST /v1/subscriptions/{id}" {
			m.deliver(m.sim.Events()...)
			m.expect("pro active")
		}
	}
	equal(t, "result", m.choose("pro").Expect(200).Text("result"), "done")
	m.pass(time.Minute)
	m.expect("pro active")
	equal(t, "updates", m.calls("POST /v1/subscriptions/{id}"), 1)
	equal(t, "charges", len(m.paid()), 2)
}

func TestASlowFetchDoesNotUndoALaterOne(t *testing.T) {
	m := onStripe(t, plans)
	m.subscribe("pro")
	m.meanwhile = func(route string) {
		if route == "GET /v1/invoices" {
			m.meanwhile = nil
			m.sim.Cancel(m.sim.Books().Subscriptions[0].ID)
			m.deliver(m.sim.Events()...)
		}
	}
	m.buy("refresh", nil).Expect(200)
	m.expect("free free")
}

func TestAnUpcomingInvoiceHasNoID(t *testing.T) {
	m := onStripe(t, plans)
	m.subscribe("standard")
	m.server.Advance(time.Until(m.paidUntil()) - 2*day)
	upcoming := ofType(t, m.sim.Events(), "invoice.upcoming")
	if bytes.Contains(upcoming.Body, []byte(`"in_`)) {
		t.Fatalf("it has an id: %s", upcoming.Body)
	}
	m.deliver(upcoming)
	equal(t, "invoices", fmt.Sprint(m.overview().Texts("account.invoices.*.status")), "[paid]")
	equal(t, "notices", m.told(), "switched renewing")
}

func TestALateEventOfAnOldSubscriptionChangesNothing(t *testing.T) {
	m := onStripe(t, plans)
	old := m.checkOut("pro")
	m.buy("cancel", nil).Expect(200)
	m.server.Advance(32 * day)
	old = append(old, m.sim.Events()...)
	m.subscribe("standard")
	before := string(m.overview().Body)
	m.deliver(append(old, ofType(t, old, "customer.subscription.deleted"))...)
	m.expect("standard active")
	equal(t, "account", string(m.overview().Body), before)
}

func TestATimerMakesUpForEventsThatNeverCome(t *testing.T) {
	m := onStripe(t, plans)
	m.checkOut("pro")
	m.pass(2 * time.Minute)
	m.expect("pro active")
	m.pass(3 * day)
	m.sim.Cancel(m.sim.Books().Subscriptions[0].ID)
	m.sim.Events()
	m.pass(6*time.Hour + time.Minute)
	m.expect("free free")
}

func TestABadSignatureOrAnotherTenantsEventChangesNothing(t *testing.T) {
	m := onStripe(t, plans)
	// The second seller even has the same Stripe account.
	other, keyless := newMarket(t, m.server, "me", plans), newMarket(t, m.server, "me", plans)
	other.sim = m.sim
	other.connect()
	events := m.checkOut("pro")
	own := ofType(t, events, "checkout.session.completed")
	before := m.bed.Dump(m.seller) + m.bed.Dump(other.seller) + m.bed.Dump(keyless.seller)

	post := func(to *market, body []byte, signature string) {
		t.Helper()
		to.visit("POST /billing/webhook", body, "Stripe-Signature", signature).ExpectProblem(400, "bad_signature")
	}
	post(m, own.Body, "")
	post(m, own.Body, fmt.Sprintf("t=%d,v1=%s", time.Now().Unix(), strings.Repeat("0", 64)))
	post(m, own.Body, own.Signature(time.Now().Add(-6*time.Minute)))
	post(m, append([]byte(" "), own.Body...), own.Signature(time.Now()))
	post(other, own.Body, own.Signature(time.Now()))
	post(keyless, own.Body, own.Signature(time.Now()))
	// Its own copy is well signed, but about a customer that it does not have.
	copies := slices.DeleteFunc(events, func(e stripesim.Event) bool { return !strings.Contains(e.URL, other.seller) })
	equal(t, "status", ofType(t, copies, own.Type).Post(m.bed), http.StatusNoContent)

	if m.bed.Dump(m.seller)+m.bed.Dump(other.seller)+m.bed.Dump(keyless.seller) != before {
		t.Error("something was stored")
	}
	m.deliver(own)
	m.expect("pro active")
	other.expect("free free")
}
