package faults_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/payment/stripesim"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

const password = "a long and unlikely phrase"

// team is a tenant at work, and the ledger of all that it was told is done.
type team struct {
	// caller is its admin.
	caller
	record        *tenant.Tenant
	project, room string
	followers     []*follower

	mu       sync.Mutex
	tasks    []string
	messages map[int64]string
	invited  []string
	// signedIn and paid hold tokens.
	signedIn, paid []string
	// hooks has, for each task's id, how often each webhook-id arrived.
	hooks map[string]map[string]int
	// secrets must be in no log.
	secrets []string
}

func (s *site) newTeam(slug string, tier pg.Tier) *team {
	record, err := s.admin.CreateTenant(s.tb.Context(), tenant.Draft{Slug: slug, Tier: tier}, nil)
	must(s.tb, err)
	t := &team{caller: caller{site: s, slug: slug, tally: new(tally)}, record: record, messages: map[int64]string{}, hooks: map[string]map[string]int{}}
	t.caller = t.hire("admin", app.Admin, "")
	t.hire("visitor", app.Member, password)
	t.project = "/projects/" + t.do("POST /projects", object{"name": "Work"}).text("id")
	t.room = "/chat/rooms/" + t.do("POST /chat/rooms", object{"name": "talk"}).text("id")
	t.secrets = []string{password, t.token}
	return t
}

func (t *team) hire(name string, role app.Role, password string) caller {
	ctx, scope, c := t.tb.Context(), t.admin.Command(t.record, "users"), t.caller
	user, err := t.admin.Identity.CreateUser(ctx, scope, identity.NewUser{Email: name + "@example.com", Role: role, Password: password})
	if err == nil {
		var tokens *identity.Tokens
		if tokens, err = t.admin.Identity.IssueToken(ctx, scope, user.Email); err == nil {
			c.token = tokens.AccessToken
		}
	}
	if err != nil && ctx.Err() == nil && !pg.IsUnavailable(err) {
		t.tb.Error(err)
	}
	if err != nil {
		c.token = ""
	} else if role == app.Admin {
		t.admin.Freshen(t.slug, user.ID)
	}
	return c
}

// connect gives the team a webhook, plans to sell through Stripe, and a socket to each node.
func (t *team) connect(sells bool) *team {
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		task := reply{body: body}.text("data.object.id")
		t.note(func() {
			if t.hooks[task] == nil {
				t.hooks[task] = map[string]int{}
			}
			t.hooks[task][r.Header.Get("Webhook-Id")]++
		})
	}))
	t.tb.Cleanup(receiver.Close)
	t.secrets = append(t.secrets, t.do("POST /webhooks", object{"name": "Ledger", "url": receiver.URL, "events": []string{"task.created"}}).text("secret"))
	if sells {
		t.do("POST /billing/catalog/file", []byte(`{"plans": [{"key": "free", "name": "Free", "default": true}, {"key": "pro", "name": "Pro", "currency": "USD", "price": {"month": 900}}]}`))
		t.do("PUT /billing/provider", object{"secret_key": stripeKey})
		t.secrets = append(t.secrets, stripeKey)
	}
	for _, n := range t.nodes {
		t.followers = append(t.followers, follow(t.caller, t.room, n))
	}
	return t
}

func (t *team) note(change func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	change()
}

func (t *team) addTask(n int) {
	title := fmt.Sprint("task ", n)
	if got := t.insist("POST "+t.project+"/tasks", object{"title": title}, "Idempotency-Key", title); got.ok() {
		t.note(func() { t.tasks = append(t.tasks, got.text("id")) })
	}
}

func (t *team) readTasks(int) { t.insist("GET "+t.project+"/tasks?limit=50", nil) }

func (t *team) say(n int) { t.sayAs(t.caller, fmt.Sprint("message ", n)) }

func (t *team) sayAs(c caller, text string) {
	var stored struct{ Seq int64 }
	if got := c.insist("POST "+t.room+"/messages", object{"text": text, "client_id": text}); got.ok() && json.Unmarshal(got.body, &stored) == nil {
		t.note(func() { t.messages[stored.Seq] = text })
	}
}

func (t *team) visit(int) {
	got := t.signIn("visitor@example.com", password)
	if token := got.text("tokens.access_token"); token != "" {
		t.note(func() {
			t.signedIn, t.secrets = append(t.signedIn, token), append(t.secrets, got.text("tokens.refresh_token"), got.text("id"))
		})
	} else if got.ok() {
		t.tb.Errorf("the sign-in asks for more: %s", got)
	}
}

func (t *team) invite(n int) {
	email := fmt.Sprintf("%s-%d@example.com", t.slug, n)
	if got := t.insist("POST /invitations", object{"email": email}, "Idempotency-Key", email); got.ok() {
		_, token, _ := strings.Cut(got.text("link"), "#")
		t.note(func() { t.invited, t.secrets = append(t.invited, email), append(t.secrets, token) })
	}
}

// checkOut has a new user begin to subscribe, and returns how they finish. It is nil if no user could be made.
func (t *team) checkOut(name string) (pay func()) {
	buyer := t.hire(name, app.Member, "")
	if buyer.token == "" {
		return nil
	}
	page := buyer.insist("POST /billing/me/checkout", object{"plan": "pro"})
	return func() {
		if err := t.stripe.Pay(page.text("url"), stripesim.Card{}); err == nil {
			t.note(func() { t.paid = append(t.paid, buyer.token) })
		} else if page.ok() {
			t.tb.Error(err)
		}
		t.stripe.deliver(t.caller)
	}
}

func (t *team) buy(n int) {
	if pay := t.checkOut(fmt.Sprint("buyer", n)); pay != nil {
		pay()
	}
}

// audit holds what is stored and delivered against the ledger, while nothing is under way.
// Each message may have been handed over repeats more times, under the same id.
func (t *team) audit(repeats int) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return errors.Join(t.auditTasks(repeats), t.auditChat(), t.auditMail(repeats), t.auditPayments())
}

func (t *team) auditTasks(repeats int) error {
	var stored []string
	for cursor, more := "", true; more; more = cursor != "" {
		var page struct{ Items []struct{ ID string } }
		got := t.insist("GET "+t.project+"/tasks?limit=200&cursor="+cursor, nil)
		_ = json.Unmarshal(got.body, &page)
		for _, task := range page.Items {
			stored = append(stored, task.ID)
		}
		cursor = got.text("next_cursor")
	}
	slices.Sort(stored)
	if slices.Sort(t.tasks); !slices.Equal(stored, t.tasks) {
		return fmt.Errorf("%s has %d tasks, which are not the %d acknowledged", t.slug, len(stored), len(t.tasks))
	}
	for _, task := range t.tasks {
		if times := slices.Collect(maps.Values(t.hooks[task])); len(times) != 1 || times[0] > 1+repeats {
			return fmt.Errorf("%s: the webhooks of task %s are %v", t.slug, task, t.hooks[task])
		}
	}
	return nil
}

func (t *team) auditChat() error {
	var want []string
	for _, seq := range slices.Sorted(maps.Keys(t.messages)) {
		want = append(want, t.messages[seq])
	}
	for i, f := range t.followers {
		if shown, _ := f.state(); !slices.Equal(shown, want) {
			return fmt.Errorf("%s: the client on node %d shows %d messages, which are not the %d acknowledged", t.slug, i, len(shown), len(want))
		}
	}
	return nil
}

func (t *team) auditMail(repeats int) error {
	ids := map[string][]string{}
	for _, letter := range t.mail.Envelopes() {
		ids[letter.To[0].Address] = append(ids[letter.To[0].Address], letter.MessageID)
	}
	for _, email := range t.invited {
		if got := ids[email]; len(got) > 1+repeats || len(slices.Compact(got)) != 1 {
			return fmt.Errorf("%s got the letters %v", email, got)
		}
	}
	return nil
}

func (t *team) auditPayments() error {
	if books := t.stripe.Books(); len(t.paid) > 0 && (len(books.Subscriptions) != len(t.paid) || len(books.Invoices) != len(t.paid)) {
		return fmt.Errorf("%d have paid, and Stripe has %d subscriptions and %d invoices", len(t.paid), len(books.Subscriptions), len(books.Invoices))
	}
	for _, token := range t.paid {
		buyer := t.caller
		buyer.token = token
		if got := buyer.insist("GET /billing/entitlements", nil); got.text("me.plan") != "pro" {
			return fmt.Errorf("a buyer who has paid has %s", got)
		}
	}
	return nil
}

// stream is one kind of work, done again and again.
type stream struct {
	rest time.Duration
	work func(n int)
}

// mix is a little of everything.
func (t *team) mix(sells bool) []stream {
	streams := []stream{
		{60 * time.Millisecond, t.addTask}, {20 * time.Millisecond, t.readTasks}, {60 * time.Millisecond, t.say},
		{500 * time.Millisecond, t.visit}, {time.Second, t.invite},
	}
	if sells {
		streams = append(streams, stream{time.Second, t.buy})
	}
	return streams
}

// load runs streams.
type load struct {
	site *site
	done []atomic.Int64
	// working is read-locked by each piece of work.
	working sync.RWMutex
}

var serial atomic.Int64

func (s *site) run(streams ...stream) (l *load, stop func()) {
	l = &load{site: s, done: make([]atomic.Int64, len(streams))}
	var stopping atomic.Bool
	var group sync.WaitGroup
	for i, each := range streams {
		group.Go(func() {
			for ; !stopping.Load(); time.Sleep(each.rest) {
				l.working.RLock()
				each.work(int(serial.Add(1)))
				l.working.RUnlock()
				l.done[i].Add(1)
			}
		})
	}
	stop = func() {
		stopping.Store(true)
		group.Wait()
	}
	s.tb.Cleanup(stop)
	return l, stop
}

// goesOn waits until every stream has finished what it was at, and one more.
func (l *load) goesOn() {
	l.site.tb.Helper()
	targets := make([]int64, len(l.done))
	for i := range targets {
		targets[i] = l.done[i].Load() + 2
	}
	for i, target := range targets {
		until(l.site.tb, func() error { return unless(l.done[i].Load() >= target, "stream %d is stuck", i) })
	}
}

// paused runs fn while no work is under way.
func (l *load) paused(fn func()) {
	l.working.Lock()
	defer l.working.Unlock()
	fn()
}
