package billing_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/payment/stripesim"
)

// history is one buyer's random doings, against a Stripe that fails and whose events go astray.
type history struct {
	*market
	random *rand.Rand
	steps  []string
	// waiting are events that have yet to arrive, and pages are those that could still be paid.
	waiting []stripesim.Event
	pages   []string
	// Each use is a bit of its own, so that any sum shows which it holds. Those in owed must be billed.
	uses, owed int64
	// changes is how many requests may have led to a charge.
	changes int
}

// OSELIA_HISTORIES=500 tries more of them.
func TestRandomHistoriesEndEqualToTheProvider(t *testing.T) {
	t.Parallel()
	histories, _ := strconv.Atoi(cmp.Or(os.Getenv("OSELIA_HISTORIES"), "12"))
	first, _ := strconv.Atoi(cmp.Or(os.Getenv("RAPID_SEED"), "1"))
	shared := newServer(t)
	for seed := first; seed < first+histories; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			server, payer := shared, "me"
			if seed%4 == 0 {
				server, payer = newServer(t), "workspace"
			}
			h := &history{market: newMarket(t, server, payer, plans).connect(), random: rand.New(rand.NewPCG(uint64(seed), 5))}
			t.Cleanup(func() {
				if t.Failed() {
					t.Log(h.steps)
				}
			})
			for range 3 {
				h.fault = func(*http.Request) stripesim.Fault { return stripesim.Fault(max(0, h.random.IntN(28)-23)) }
				for range 12 {
					h.step()
					h.scatter()
					h.checkCharges()
				}
				h.checkSettled()
			}
		})
	}
}

func pick[T any](h *history, from ...T) T { return from[h.random.IntN(len(from))] }

func (h *history) live() *stripesim.Subscription {
	live := slices.DeleteFunc(h.sim.Books().Subscriptions, func(sub *stripesim.Subscription) bool { return sub.Status == "canceled" })
	if len(live) > 1 {
		h.t.Fatal("there are two subscriptions")
	}
	return append(live, nil)[0]
}

func (h *history) step() {
	action := pick(h, "choose", "choose", "choose", "pay", "use", "use", "wait", "wait", "cancel", "pause", "resume", "card", "end")
	sub := h.live()
	if sub == nil && h.random.IntN(3) > 0 {
		action = "choose"
	}
	switch h.steps = append(h.steps, action); action {
	case "choose":
		plan := pick(h, "standard", "standard", "pro", "pro", "pro", "pro/year", "standard/year", "free")
		h.steps = append(h.steps, plan)
		if reply := h.choose(plan); h.accepted(reply.Status, reply.Text("code")) && reply.Text("url") != "" {
			h.pages = append(h.pages, reply.Text("url"))
			if h.random.IntN(4) > 0 {
				_ = h.sim.Pay(reply.Text("url"), stripesim.Card{})
			}
		}
	case "pay":
		for _, page := range h.pages {
			_ = h.sim.Pay(page, stripesim.Card{}) // most have been closed
		}
	case "use":
		h.use(sub)
	case "wait":
		h.server.Advance(pick(h, time.Minute, 2*time.Hour, 5*day, 16*day, 31*day))
	case "card":
		if sub != nil {
			h.sim.SetCard(sub.Customer, h.random.IntN(3) > 0)
		}
	case "end":
		if sub != nil && h.random.IntN(2) == 0 {
			h.sim.Cancel(sub.ID)
		}
	default:
		reply := h.buy(action, nil)
		h.accepted(reply.Status, reply.Text("code"))
	}
}

func (h *history) accepted(status int, code string) bool {
	if status == http.StatusOK {
		h.changes++
	} else if !slices.Contains([]string{"provider_unavailable", "change_pending", "subscription_behind", "nothing_to_change"}, code) {
		h.t.Fatalf("a request got %d %s", status, code)
	}
	return status == http.StatusOK
}

// use waits for what must be billed, since a clock that jumps by a month would pass the day in which it can be repeated.
func (h *history) use(sub *stripesim.Subscription) {
	bit := h.uses + 1
	sure := h.standing() == "pro active" && sub != nil && time.Unix(sub.End, 0).Sub(h.bed.Now()) > day
	if h.user.Do(fmt.Sprint("POST /shop/minutes?n=", bit), nil).Status != http.StatusNoContent {
		return
	}
	if h.uses |= bit; sure {
		h.owed |= bit
	}
	for tries := 0; sure && h.billed()&bit == 0 && tries < 40; tries++ {
		h.server.Advance(30 * time.Minute)
		h.work()
	}
}

// billed fails if any use was counted twice, or was never made.
func (h *history) billed() (bits int64) {
	for _, event := range h.sim.Books().MeterEvents {
		if event.Value&bits != 0 || event.Value&^h.uses != 0 {
			h.t.Fatalf("the use %b was counted twice, or is not in %b", event.Value, h.uses)
		}
		bits |= event.Value
	}
	return bits
}

// scatter shuffles the events, and drops, repeats, delivers or holds back each.
func (h *history) scatter() {
	events := slices.Concat(h.waiting, h.sim.Events())
	h.random.Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
	h.waiting = nil
	for _, event := range events {
		fate := h.random.IntN(10)
		if fate >= 4 && event.Post(h.bed) != http.StatusNoContent {
			h.t.Fatalf("%s was refused", event.Type)
		}
		if fate == 3 || fate == 4 || fate == 5 {
			h.waiting = append(h.waiting, event)
		}
	}
	h.work()
}

// checkCharges holds that no two charges in a row are for the same thing, and that none came unasked.
func (h *history) checkCharges() {
	h.live()
	var last *stripesim.Invoice
	asked := 0
	for _, invoice := range h.sim.Books().Invoices {
		if invoice.Reason != "subscription_cycle" && invoice.Status == "paid" {
			asked++
			bought := func(invoice *stripesim.Invoice) string {
				return invoice.Subscription + invoice.Lines[len(invoice.Lines)-1].Text
			}
			if last != nil && bought(last) == bought(invoice) {
				h.t.Fatalf("charged twice: %+v and %+v", last, invoice)
			}
			last = invoice
		} else if invoice.Reason == "subscription_cycle" {
			last = nil
		}
	}
	if asked > h.changes {
		h.t.Fatalf("%d charges for %d requests", asked, h.changes)
	}
}

// checkSettled lets only the timers work, and then holds the entitlements against Stripe's own books.
func (h *history) checkSettled() {
	h.fault = nil
	for _, d := range []time.Duration{2 * time.Hour, 25 * time.Hour, 7 * time.Hour} {
		h.server.Advance(d)
		h.work()
	}
	h.checkCharges()
	want, books := "free free", h.sim.Books()
	if sub := h.live(); sub != nil {
		plan := books.Prices[slices.IndexFunc(books.Prices, func(p *stripesim.Price) bool { return p.ID == sub.Items[0].Price })].Metadata["oselia_plan"]
		var unpaid, last *stripesim.Invoice
		for _, invoice := range books.Invoices {
			switch {
			case invoice.Subscription != sub.ID:
				continue
			case invoice.Status == "paid", invoice.Status == "void" && invoice.Reason == "subscription_cycle":
				unpaid = nil
			case invoice.Status == "open":
				unpaid = cmp.Or(unpaid, invoice)
			}
			last = invoice
		}
		switch {
		case sub.Paused && last.Reason == "subscription_cycle" && last.Status != "paid":
			want = "free paused"
		case sub.Status == "past_due" && h.bed.Now().Unix() >= unpaid.Created+14*86400:
			want = plan + " restricted"
		default:
			want = plan + " " + sub.Status
		}
	}
	h.steps = append(h.steps, "=>"+want)
	h.expect(want)
	if missing := h.owed &^ h.billed(); missing != 0 {
		h.t.Fatalf("the uses %b were never billed", missing)
	}
	h.t.Log(want, len(books.Invoices), "invoices", len(books.MeterEvents), "uses")
}
