package score

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/oselia-platform/oselia/internal/infra/geo"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

// Observation is how strongly each factor holds of an attempt, from 0 up.
type Observation struct {
	Strengths [Factors]float64
	// values are what the factors' texts name.
	values map[Factor]map[string]string
}

// Holds reports whether a factor has any strength.
func (o *Observation) Holds(f Factor) bool { return o.Strengths[f] > 0 }

// set takes names and values in turn.
func (o *Observation) set(f Factor, strength float64, values ...string) {
	if o.Strengths[f] = max(0, strength); strength <= 0 || values == nil {
		return
	}
	o.values[f] = map[string]string{}
	for pair := range slices.Chunk(values, 2) {
		o.values[f][pair[0]] = pair[len(pair)-1]
	}
}

func one(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func whole(x float64) string { return strconv.Itoa(int(math.Round(x))) }

// MaxRarity bounds NewAddress and NewDevice, so that a fit can keep them below NewNetwork
// and NewBrowser: what is wholly new must never score less than a partial match.
const MaxRarity = 4

// rarity is how surprising it is to see again what happened some times out of so many.
// What happens about half the time is no surprise.
func rarity(times, of int) float64 {
	if of <= 0 {
		return 0
	}
	return min(MaxRarity, -math.Log((float64(max(0, times))+0.5)/(float64(of)+1)/0.6))
}

type observer struct {
	Observation
	*Attempt
	Evidence
	agents *useragent.Reader
	keys   Keys
	own    [Levels]int
	// habit is the browser's, if the user has had it before.
	habit    habit
	distance float64
}

// Observe measures an attempt against the evidence.
func Observe(agents *useragent.Reader, a *Attempt, e Evidence) *Observation {
	o := &observer{Attempt: a, Evidence: e, agents: agents, keys: a.Keys()}
	o.values, o.own = map[Factor]map[string]string{}, e.Profile.counts(o.keys)
	var at int
	if at, o.distance = e.Profile.nearestHabit(agents, a.Agent); o.distance < sameBrowser {
		// An update is the same browser.
		o.habit = e.Profile.Habits[at]
		for level := byAgent; level < Levels; level++ {
			o.own[level] = max(o.own[level], o.habit.N)
		}
	}
	o.set(Baseline, 1)
	o.set(Watched, one(e.Watched))
	o.set(FirstSignIn, one(e.Profile.SignIns == 0))
	o.reputation()
	o.failures()
	o.device()
	o.travel()
	if e.Profile.SignIns > 0 {
		o.history()
		o.manner()
	}
	return &o.Observation
}

func (o *observer) networkName() string { return cmp.Or(o.Place.Provider, o.Network()) }

// reputation holds nothing against what the user has made a habit of.
func (o *observer) reputation() {
	strange := func(times int) float64 { return 1 / float64(1+times*times) }
	o.set(Hosting, one(o.Place.Hosting && !o.Trusted)*strange(o.own[byNetwork]), "network", o.networkName())
	o.set(Tor, one(o.Place.Tor))
	o.set(Listed, one(o.Place.Listed))
	o.set(Trusted, one(o.Trusted && !o.Place.Listed))
	o.set(Automated, one(o.habit.N == 0 && o.Agent.Automated > 0.5)*o.Agent.Automated)
}

// roomful is how many people may be mistyping at once behind one address, as a class does.
const roomful = 40

// failures allow for typos: a few of one's own, and one for each neighbour who got in. A
// newcomer, or someone at an address that they have used, may be in a roomful.
func (o *observer) failures() {
	beyond := func(f Factor, count, allowed int) {
		o.set(f, math.Log1p(float64(max(0, count-allowed))), "count", strconv.Itoa(count))
	}
	f, own, others := o.Failures, 2, 1
	if o.Profile.SignIns == 0 {
		own = 5
	}
	if o.Profile.SignIns == 0 || o.own[byAddress] > 0 {
		others = roomful
	}
	beyond(AccountFailures, f.Account, own)
	beyond(AddressFailures, f.Address.Failed, others+f.Address.Passed)
	beyond(NetworkFailures, f.Network.Failed, others+2+f.Network.Passed)
}

func (o *observer) device() {
	var givenTo *useragent.Agent
	if at := o.Profile.device(o.Device); o.Held != nil {
		givenTo = o.Held.Agent
	} else if at >= 0 {
		givenTo = o.agents.Read(o.Profile.Devices[at].Header)
	}
	switch {
	case givenTo != nil:
		moved := useragent.Distance(o.Agent, givenTo)
		o.set(KnownDevice, 1)
		o.set(MovedCookie, moved*one(moved >= sameBrowser))
	case o.Profile.SignIns > 0:
		// A browser's first sign-in had no cookie, which says nothing of its habit.
		o.set(NewDevice, rarity(o.habit.Cookieless-1, o.habit.N-1))
		o.set(NewBrowser, one(o.habit.N == 0))
		o.set(Stranger, one(o.own[byAddress] == 0))
	}
}

func (o *observer) history() {
	n := o.Profile.SignIns
	place, browser := origin.surprise(o.own, n, o.Population), client.surprise(o.own, n, o.Population)
	o.set(UnusualOrigin, place)
	o.set(UsualOrigin, -place)
	o.set(UnusualBrowser, browser)
	o.set(UsualBrowser, -browser)
	o.set(UnlikeBrowser, o.distance*one(o.habit.N == 0), "browser", cmp.Or(o.Agent.Name, "?"))

	network := o.Profile.Values[o.keys[byNetwork]]
	switch {
	case o.own[byAddress] > 0:
		o.set(KnownAddress, 1)
	case network.N > 0:
		o.set(NewAddress, rarity(network.Fresh-1, network.N-1))
	default:
		o.set(NewNetwork, 1, "network", o.networkName())
	}
	// Sign-ins from before there was location data make no country new.
	o.set(NewCountry, one(o.own[byCountry] == 0 && o.Place.Country != "" && o.Profile.Values[noCountry].N < n), "country", o.Place.Country)
}

var noCountry = (&Attempt{Agent: &useragent.Agent{}}).Keys()[byCountry]

const (
	// Nobody is faster than an airliner, in kilometres an hour.
	maxSpeed = 1000
	// minJourney is beyond how far a mobile network's gateway tends to be from its users.
	minJourney = 600
)

func (o *observer) travel() {
	here, p := o.Place, o.Profile
	if !here.Located() || p.place(here) >= 0 || (here.Hosting && o.own[byNetwork] > 0) {
		return
	}
	from, since := geo.Place{}, p.Last
	if len(p.Places) > 0 {
		nearest := math.Inf(1)
		for _, known := range p.Places {
			nearest = min(nearest, geo.Kilometres(here, known))
		}
		o.set(FarAway, math.Log(nearest/nearby), "km", whole(nearest))
		from = p.Places[0]
	}
	if o.Held != nil && !o.Held.Place.Hosting {
		from, since = o.Held.Place, o.Held.Time
	}
	if km, elapsed := geo.Kilometres(from, here), o.Time.Sub(since); from.Located() && km > minJourney && km > maxSpeed*elapsed.Hours() {
		o.set(ImpossibleTravel, 1, "km", whole(km), "from", cmp.Or(from.City, from.Country), "minutes", whole(max(0, elapsed.Minutes())))
	}
}

// manner is when and how the user signs in.
func (o *observer) manner() {
	if o.Held == nil {
		// Each sign-in is spread over five hours, and six more are spread over the day.
		near, hour := 0.0, o.Time.UTC().Hour()
		for offset, share := range []float64{1, 2, 3, 2, 1} {
			near += float64(o.Profile.Hours[(hour+22+offset)%24]) * share / 9
		}
		unusual := -math.Log((24*near + 6) / float64(o.Profile.SignIns+6))
		o.set(UnusualHour, unusual-0.2)
		o.set(UsualHour, -unusual-0.2)
	}
	if deviation, ok := o.habit.Tempo.deviation(o.Rhythm); ok {
		o.set(UsualRhythm, one(deviation < 1.7))
		o.set(UnusualRhythm, min(2, deviation-2))
	}
}
