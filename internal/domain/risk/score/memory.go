package score

import (
	"slices"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

// MaxRecent is how many of one address's or network's latest attempts are counted.
const MaxRecent = 200

// Memory keeps in the process what the server keeps in the database. It takes attempts in
// the order of their time.
type Memory struct {
	Agents *useragent.Reader

	profiles map[string]*Profile
	counts   map[int64]int64
	totals   Population
	// recent holds the last attempts by address, by network and by user.
	recent map[string][]*trace
	swept  time.Time
}

type trace struct {
	at            time.Time
	user, address string
	// A failure is explained once its user gets in from the same address.
	passed, explained bool
}

// NewMemory remembers nothing yet.
func NewMemory() *Memory {
	return &Memory{Agents: useragent.NewReader(), profiles: map[string]*Profile{}, counts: map[int64]int64{}, recent: map[string][]*trace{}}
}

// Evidence is valid until the next change.
func (m *Memory) Evidence(user string, a *Attempt) Evidence {
	e := Evidence{Profile: m.profiles[user], Population: m.totals}
	if e.Profile == nil {
		e.Profile = &Profile{}
	}
	for level, key := range a.Keys() {
		e.Population.Counts[level] = m.counts[key]
	}
	e.Failures.Address, e.Failures.Network = m.tally("address "+a.Address(), a.Time), m.tally("network "+a.Network(), a.Time)
	for _, t := range m.since("user "+user, a.Time) {
		if !t.passed && !t.explained {
			e.Failures.Account++
		}
	}
	return e
}

func (m *Memory) since(source string, now time.Time) []*trace {
	traces := m.recent[source]
	first, _ := slices.BinarySearchFunc(traces, now.Add(-FailureWindow), func(t *trace, at time.Time) int { return t.at.Compare(at) })
	return traces[max(first, len(traces)-MaxRecent):]
}

func (m *Memory) tally(source string, now time.Time) Tally {
	failed, passed := map[string]bool{}, map[string]bool{}
	for _, t := range m.since(source, now) {
		if t.passed {
			passed[t.user] = true
		} else if !t.explained {
			failed[t.user] = true
		}
	}
	return Tally{len(failed), len(passed)}
}

func (m *Memory) note(user string, a *Attempt, passed bool) {
	t := &trace{at: a.Time, user: user, address: a.Address(), passed: passed}
	for _, source := range []string{"address " + t.address, "network " + a.Network(), "user " + user} {
		m.recent[source] = append(m.since(source, a.Time), t)
	}
	if a.Time.Sub(m.swept) > FailureWindow {
		m.swept = a.Time
		for source := range m.recent {
			if len(m.since(source, a.Time)) == 0 {
				delete(m.recent, source)
			}
		}
	}
}

// Fail notes a wrong password.
func (m *Memory) Fail(user string, a *Attempt) { m.note(user, a, false) }

// Complete learns from a sign-in, whose browser leaves with the device name in cookie.
func (m *Memory) Complete(user string, a *Attempt, cookie string) {
	if m.profiles[user] == nil {
		m.profiles[user] = &Profile{}
		m.totals.Users++
	}
	m.profiles[user].Learn(m.Agents, a, cookie)
	m.totals.SignIns++
	for level, key := range a.Keys() {
		if m.counts[key]++; m.counts[key] == 1 {
			m.totals.Distinct[level]++
		}
	}
	for _, t := range m.since("user "+user, a.Time) {
		t.explained = t.explained || t.address == a.Address()
	}
	m.note(user, a, true)
}
