package faults_test

import (
	"errors"
	"flag"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/daemontest"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

var rounds = flag.Int("rounds", 1, "how often each fault is caused; the failover comes once, at the end")

// trial is a site under load. Acme shares the main database, and the bank has its own.
type trial struct {
	*site
	*load
	acme, bank *team
	// crashes may each have cut a delivery off between its sending and its record.
	crashes int
}

func TestNothingAcknowledgedIsLostOrDoneTwice(t *testing.T) {
	s := newSite(t, "debug")
	tr := &trial{site: s, acme: s.newTeam("acme", pg.TierRow).connect(true), bank: s.newTeam("bank", pg.TierDatabase).connect(false)}
	var stop func()
	tr.load, stop = s.run(slices.Concat(tr.acme.mix(true), tr.bank.mix(false))...)

	const badGateway, unavailable = http.StatusBadGateway, http.StatusServiceUnavailable
	for range *rounds {
		tr.suffer("a rolling restart", tr.rollingRestart, nil, nil)
		tr.suffer("a flood", tr.flood, nil, nil)
		tr.suffer("Redis cut off", func() {
			tr.withoutRedis(func() { s.redisLink.Set(daemontest.Cut) }, func() { s.redisLink.Set(daemontest.Up) })
		}, nil, nil)
		tr.suffer("Redis down", func() { tr.withoutRedis(s.redis.Kill, s.redis.Restart) }, nil, nil)
		tr.suffer("SMTP and Stripe down", tr.withoutProviders, []int{unavailable}, nil)
		tr.audit()

		tr.suffer("kill -9", tr.killNode, []int{badGateway, unavailable}, []int{badGateway})
		tr.suffer("one tenant's database down", tr.withoutBank, nil, []int{unavailable})
		tr.suffer("a crash of PostgreSQL", func() { tr.withoutPostgres(s.postgres.restart) }, []int{unavailable}, []int{unavailable})
	}
	tr.suffer("a failover", func() { tr.withoutPostgres(s.postgres.promote) }, []int{unavailable}, []int{unavailable})
	stop()
	tr.audit()
	for _, team := range []*team{tr.acme, tr.bank} {
		tr.auditAtRest(team)
		t.Logf("%s: %d requests; %d tasks, %d messages, %d sign-ins, %d letters and %d payments", team.slug, team.tally.requests.Load(),
			len(team.tasks), len(team.messages), len(team.signedIn), len(team.invited), len(team.paid))
	}
}

// suffer causes a fault and ends it. Each tenant's requests may fail meanwhile only with the given statuses.
func (tr *trial) suffer(name string, fault func(), acme, bank []int) {
	began := time.Now()
	tr.goesOn()
	fault()
	tr.goesOn()
	failed := tr.acme.tally.failed() + tr.bank.tally.failed()
	if err := errors.Join(tr.acme.tally.settle(acme...), tr.bank.tally.settle(bank...)); err != nil {
		tr.tb.Errorf("during %s: %v", name, err)
	}
	tr.tb.Logf("%s: %d requests failed and were repeated, in %s", name, failed, time.Since(began).Round(time.Second))
}

func (tr *trial) audit() {
	tr.paused(func() {
		until(tr.tb, func() error { return errors.Join(tr.acme.audit(tr.crashes), tr.bank.audit(tr.crashes)) })
	})
}

func (tr *trial) auditAtRest(t *team) {
	for _, token := range t.signedIn {
		visitor := t.caller
		visitor.token = token
		visitor.do("GET /me", nil)
	}
	outcome, err := tr.admin.Runner.Chain.Verify(tr.tb.Context(), t.record)
	must(tr.tb, errors.Join(err, unless(outcome.Intact, "the audit log of %s: %v", t.slug, outcome.Problems)))

	for _, n := range tr.nodes {
		log := n.log()
		must(tr.tb, unless(strings.Contains(log, `"tenant_id":"`+t.record.ID.String()), "the log does not name the tenant"))
		for _, secret := range slices.Concat(t.secrets, t.signedIn, []string{tr.admin.MasterKey}) {
			if secret != "" && strings.Contains(log, secret) {
				tr.tb.Errorf("the log has the secret %s", secret)
			}
		}
	}
}

func (tr *trial) rollingRestart() {
	for _, n := range tr.nodes {
		must(tr.tb, n.signal(syscall.SIGTERM))
		n.start()
		tr.goesOn()
	}
}

func (tr *trial) killNode() {
	tr.crashes++
	_ = tr.nodes[0].signal(syscall.SIGKILL)
	tr.goesOn()
	tr.nodes[0].start()
}

// flood shows only that the others are served. BenchmarkFlood measures how well.
func (tr *trial) flood() {
	_, stop := tr.run(tr.newTeam(fmt.Sprint("flood", serial.Add(1)), pg.TierRow).flood(100)...)
	tr.goesOn()
	stop()
}

func (tr *trial) withoutRedis(lose, regain func()) {
	lose()
	tr.goesOn()
	tr.lockOut()
	tr.paused(func() {
		// No later message gives this one away, so the server has to.
		tr.acme.sayAs(tr.acme.at(tr.nodes[1]), fmt.Sprint("the last ", serial.Add(1)))
		until(tr.tb, tr.acme.auditChat)
		regain()
		// Only Redis can bring an event live from one node to the other's client.
		_, before := tr.acme.followers[0].state()
		until(tr.tb, func() error {
			tr.acme.sayAs(tr.acme.at(tr.nodes[1]), fmt.Sprint("across ", serial.Add(1)))
			_, live := tr.acme.followers[0].state()
			return unless(live > before, "events do not cross nodes again")
		})
	})
}

func (t *team) at(n *node) caller {
	c := t.caller
	c.direct = n.address
	return c
}

// lockOut shares ten guesses between the nodes.
func (tr *trial) lockOut() {
	target := tr.newTeam(fmt.Sprint("target", serial.Add(1)), pg.TierRow)
	for i := range 10 {
		target.at(tr.nodes[i%2]).signIn("visitor@example.com", fmt.Sprint("guess ", i))
	}
	for _, n := range tr.nodes {
		if got := target.at(n).signIn("visitor@example.com", password); got.status != http.StatusTooManyRequests {
			tr.tb.Errorf("after ten guesses: %s", got)
		}
	}
}

// withoutProviders has a payment made that Oselia hears of, but cannot look up.
func (tr *trial) withoutProviders() {
	var pay func()
	tr.paused(func() { pay = tr.acme.checkOut(fmt.Sprint("late", serial.Add(1))) })
	for _, link := range []*daemontest.Link{tr.mailLink, tr.stripe.link} {
		link.Refused.Store(0)
		link.Set(daemontest.Down)
		defer link.Set(daemontest.Up)
	}
	pay()
	until(tr.tb, func() error {
		return unless(tr.mailLink.Refused.Load() > 2 && tr.stripe.link.Refused.Load() > 5, "nothing was tried")
	})
}

func (tr *trial) withoutBank() {
	tr.crashes++
	database := tr.bank.record.Placement.Database
	tr.postgres.run(tr.postgres.primary, "ALTER DATABASE "+database+" ALLOW_CONNECTIONS false",
		"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '"+database+"'")
	served := tr.acme.tally.requests.Load()
	until(tr.tb, func() error {
		return unless(tr.bank.tally.failed() > 50 && tr.acme.tally.requests.Load() > served+50, "the bank is served, or Acme is not")
	})
	tr.postgres.run(tr.postgres.primary, "ALTER DATABASE "+database+" ALLOW_CONNECTIONS true")
}

func (tr *trial) withoutPostgres(regain func()) {
	tr.crashes++
	tr.postgres.crash()
	until(tr.tb, func() error { return unless(tr.acme.tally.failed() > 50, "requests succeed with no database") })
	regain()
}
