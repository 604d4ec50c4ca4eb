package score

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/geo"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

// A profile has a bounded size, so a decision costs the same after any number of sign-ins.
const (
	maxValues  = 150
	maxHabits  = 12
	maxDevices = 20
	maxPlaces  = 12

	// sameBrowser is the distance within which two User-Agents are versions of one browser.
	sameBrowser = 0.05
	// nearby is about how wrong location data is, in kilometres.
	nearby = 100
)

// Profile is what one user's completed sign-ins have taught. It is stored as JSON. Its
// lists have the most recent first.
type Profile struct {
	SignIns int `json:"sign_ins"`
	// Values counts sign-ins by Keys.
	Values map[int64]value `json:"values"`
	// Hours counts them by the hour, in UTC.
	Hours   [24]int     `json:"hours"`
	Habits  []habit     `json:"browsers"`
	Devices []device    `json:"devices"`
	Places  []geo.Place `json:"places"`
	// Last is when the user was at Places[0].
	Last time.Time `json:"last,omitzero"`
	// Strong is when they last proved several factors.
	Strong time.Time `json:"strong,omitzero"`
}

type value struct {
	N int `json:"n"`
	// Latest is the number of the last sign-in that had it.
	Latest int `json:"l"`
	// Fresh, for a network, is how many of its sign-ins came from a new address.
	Fresh int `json:"f,omitempty"`
}

// habit is one browser, through its updates.
type habit struct {
	Header string `json:"user_agent"`
	N      int    `json:"sign_ins"`
	// Cookieless is how many of them had no known device cookie.
	Cookieless int   `json:"without_cookie"`
	Tempo      tempo `json:"rhythm,omitzero"`
}

type device struct {
	Name   string `json:"name"`
	Header string `json:"user_agent"`
}

func (p *Profile) counts(keys Keys) (own [Levels]int) {
	for level, key := range keys {
		own[level] = p.Values[key].N
	}
	return own
}

// nearestHabit is -1, at the distance 1, if there is none.
func (p *Profile) nearestHabit(agents *useragent.Reader, agent *useragent.Agent) (at int, distance float64) {
	at, distance = -1, 1
	for i := range p.Habits {
		if d := useragent.Distance(agent, agents.Read(p.Habits[i].Header)); d < distance {
			at, distance = i, d
		}
	}
	return at, distance
}

func (p *Profile) device(name string) int {
	return slices.IndexFunc(p.Devices, func(d device) bool { return d.Name == name })
}

// promote puts item first, in place of the one at i if i is not negative.
func promote[T any](list []T, i int, item T, limit int) []T {
	if i >= 0 {
		list = slices.Delete(list, i, i+1)
	}
	return slices.Insert(list[:min(len(list), limit-1)], 0, item)
}

// Learn takes in a completed sign-in. Cookie is the device name that its browser leaves with, if any.
func (p *Profile) Learn(agents *useragent.Reader, a *Attempt, cookie string) {
	keys := a.Keys()
	p.SignIns++
	p.Hours[a.Time.UTC().Hour()]++
	if p.Values == nil {
		p.Values = map[int64]value{}
	}
	fresh := p.Values[keys[byAddress]].N == 0
	for level, key := range keys {
		v := p.Values[key]
		if v.N, v.Latest = v.N+1, p.SignIns; level == byNetwork && fresh {
			v.Fresh++
		}
		p.Values[key] = v
	}
	if len(p.Values) > maxValues {
		// A value is worth keeping for longer the more often it was seen.
		worth := func(key int64) int { return p.Values[key].Latest + 5*min(p.Values[key].N, 40) }
		all := slices.SortedFunc(maps.Keys(p.Values), func(a, b int64) int { return cmp.Or(cmp.Compare(worth(a), worth(b)), cmp.Compare(a, b)) })
		all = slices.DeleteFunc(all, func(key int64) bool { return slices.Contains(keys[:], key) })
		for _, key := range all[:len(p.Values)-maxValues] {
			delete(p.Values, key)
		}
	}

	var h habit
	at, distance := p.nearestHabit(agents, a.Agent)
	if distance < sameBrowser {
		h = p.Habits[at]
	} else {
		at = -1
	}
	if h.Header, h.N = a.Agent.Header, h.N+1; p.device(a.Device) < 0 && a.Held == nil {
		h.Cookieless++
	}
	if a.Rhythm != nil {
		h.Tempo.learn(a.Rhythm)
	}
	p.Habits = promote(p.Habits, at, h, maxHabits)
	if cookie != "" {
		p.Devices = promote(p.Devices, p.device(cookie), device{cookie, a.Agent.Header}, maxDevices)
	}
	// A VPN's place is not where the user is.
	if a.Place.Located() && !a.Place.Hosting && !a.Place.Tor {
		here := geo.Place{Country: a.Place.Country, City: a.Place.City, Latitude: a.Place.Latitude, Longitude: a.Place.Longitude}
		p.Places, p.Last = promote(p.Places, p.place(here), here, maxPlaces), a.Time
	}
}

func (p *Profile) place(here geo.Place) int {
	return slices.IndexFunc(p.Places, func(known geo.Place) bool { return geo.Kilometres(known, here) < nearby })
}

// Forget takes back a sign-in that proved to be someone else's, and disowns its device.
func (p *Profile) Forget(agents *useragent.Reader, a *Attempt, cookie string) {
	keys, hour := a.Keys(), a.Time.UTC().Hour()
	p.SignIns, p.Hours[hour] = max(0, p.SignIns-1), max(0, p.Hours[hour]-1)
	for _, key := range keys {
		if v := p.Values[key]; v.N > 1 {
			p.Values[key] = value{v.N - 1, v.Latest, min(v.Fresh, v.N-1)}
		} else {
			delete(p.Values, key)
		}
	}
	if at, distance := p.nearestHabit(agents, a.Agent); distance < sameBrowser {
		h := &p.Habits[at]
		h.N, h.Cookieless = h.N-1, max(0, h.Cookieless-1)
		p.Habits = slices.DeleteFunc(p.Habits, func(h habit) bool { return h.N == 0 })
	}
	p.Disown(cookie)
	if at := p.place(a.Place); at >= 0 && p.Values[keys[byNetwork]].N == 0 {
		if p.Places = slices.Delete(p.Places, at, at+1); at == 0 {
			p.Last = time.Time{}
		}
	}
}

// Disown makes a device unknown.
func (p *Profile) Disown(cookie string) {
	p.Devices = slices.DeleteFunc(p.Devices, func(d device) bool { return d.Name == cookie })
}

// ForgetRhythm removes all timings.
func (p *Profile) ForgetRhythm() {
	for i := range p.Habits {
		p.Habits[i].Tempo = tempo{}
	}
}

// HasRhythm reports whether any timing is kept.
func (p *Profile) HasRhythm() bool {
	return slices.ContainsFunc(p.Habits, func(h habit) bool { return h.Tempo != tempo{} })
}
