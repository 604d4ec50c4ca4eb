package simulate

import (
	"slices"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

// Days is how long a simulation lasts. Its first WarmUp have no attack, and are not measured.
const (
	Days   = 150
	WarmUp = 30
)

// Start is when it begins: a Monday.
var Start = time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC)

// Event is one try at a password.
type Event struct {
	score.Attempt
	User   string
	Kind   Kind
	Failed bool
	// Cookie is the device name that a user's browser leaves with.
	Cookie string

	line line
}

type simulation struct {
	*world
	agents   *useragent.Reader
	users    []*user
	offices  map[string]*line
	events   []Event
	targeted int
}

// Run returns the events of a tenant, in the order of their time. A fifth of its users join on the way.
func Run(seed uint64, users int) []Event {
	s := &simulation{world: newWorld(seed), agents: useragent.NewReader(), offices: map[string]*line{}}
	for today := range Days {
		for len(s.users) < users*4/5+users*(today+1)/(5*Days) {
			s.users = append(s.users, s.newUser(len(s.users)))
		}
		if today >= WarmUp {
			s.attackAll(today)
		}
		for _, u := range s.users {
			s.live(u, today)
		}
	}
	slices.SortStableFunc(s.events, func(a, b Event) int { return a.Time.Compare(b.Time) })
	return s.events
}

func (s *simulation) event(u *user, kind Kind, today int, hour float64, l line, header string) Event {
	at := Start.Add(time.Duration(today)*day + time.Duration(hour*float64(time.Hour)))
	return Event{Attempt: score.Attempt{Time: at, Addr: l.addr, Place: l.place(), Agent: s.agents.Read(header)}, User: u.name, Kind: kind, line: l}
}

// Case is an attempt with the right password, as the engine saw it.
type Case struct {
	*Event
	*score.Observation
	Freeman float64
}

// Observe plays events to the engine. Users always complete, if need be after a challenge.
// Attackers never do, so each attack is measured against a profile that none has touched.
func Observe(events []Event) (cases []Case) {
	memory := score.NewMemory()
	for i := range events {
		e := &events[i]
		if e.Failed {
			memory.Fail(e.User, &e.Attempt)
			continue
		}
		if evidence := memory.Evidence(e.User, &e.Attempt); e.Time.Sub(Start) >= WarmUp*day {
			cases = append(cases, Case{e, score.Observe(memory.Agents, &e.Attempt, evidence), score.Freeman(&e.Attempt, evidence)})
		}
		if e.Kind == Own {
			memory.Complete(e.User, &e.Attempt, e.Cookie)
		}
	}
	return cases
}
