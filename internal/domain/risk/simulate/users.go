package simulate

import (
	"fmt"
	"math"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/infra/geo"
)

type gadget struct {
	browser
	// lag is how many days late it gets updates.
	lag int
	// forgetful keeps no cookies, as in a private window.
	forgetful bool
	cookie    string
	hands     score.Rhythm
}

type user struct {
	name    string
	country *country
	city    geo.Place
	home    line
	// lease is how many days the home address lasts.
	lease   float64
	office  *line
	carrier *network
	vpn     *network

	laptop, phone, work *gadget
	// rate is sign-ins a day. Peak is the hour of most, and phoneShare the share on the phone.
	rate, peak, phoneShare float64
	// rhythm is set if they type their password, and consent to its timings.
	rhythm bool

	// While away, until the day back, they are at a hotel.
	back  int
	hotel line
	host  *country

	// history is their sign-ins, which targeted attackers study.
	history []Event
}

func (s *simulation) newGadget(kinds []browser) *gadget {
	return &gadget{browser: popular(s.dice, kinds), lag: s.IntN(21), forgetful: s.chance(0.13), hands: s.newHands()}
}

func (s *simulation) newUser(n int) *user {
	c := s.countries[0]
	if s.chance(0.15) {
		c = popular(s.dice, s.countries[1:7])
	}
	u := &user{
		name: fmt.Sprint("user", n), country: c, city: popular(s.dice, c.cities), carrier: popular(s.dice, c.mobile),
		lease: anyOf(s.dice, []float64{400, 400, 400, 30, 30, 7, 1}), laptop: s.newGadget(desktops), phone: s.newGadget(phones),
		rate: min(3, s.around(0.3, 0.8)), peak: 12 + 2.5*s.NormFloat64(), phoneShare: s.Float64() * 0.8, rhythm: s.chance(0.5) && s.chance(0.6),
	}
	u.home = s.dial(popular(s.dice, c.broadband), u.city)
	if s.chance(0.5) {
		// Colleagues in one city share one of a few offices.
		office := fmt.Sprint(u.city.City, s.IntN(5))
		if s.offices[office] == nil {
			s.offices[office] = new(s.dial(popular(s.dice, c.broadband), u.city))
		}
		u.office, u.work = s.offices[office], s.newGadget(desktops)
	}
	if s.chance(0.06) {
		u.vpn = anyOf(s.dice, s.countries[2].hosting)
	}
	return u
}

// live is one day of a user's life.
func (s *simulation) live(u *user, today int) {
	if s.chance(1 / u.lease) {
		u.home = s.dial(u.home.network, u.city)
	}
	switch {
	case s.chance(1.0 / 700):
		u.phone = s.newGadget(phones)
	case s.chance(1.0 / 1200):
		u.laptop = s.newGadget(desktops)
	case s.chance(1.0 / 1500):
		u.home = s.dial(popular(s.dice, u.country.broadband), u.city)
	case today >= u.back && s.chance(1.0/120):
		if u.back, u.host = today+2+s.IntN(8), u.country; s.chance(0.4) {
			u.host = popular(s.dice, s.countries)
		}
		u.hotel = s.dial(anyOf(s.dice, u.host.broadband), popular(s.dice, u.host.cities))
	}
	for wait := s.ExpFloat64() / u.rate; wait < 1; wait += s.ExpFloat64() / u.rate {
		s.signIn(u, today)
	}
}

// hourOf is mostly around the user's peak, and sometimes any.
func (s *simulation) hourOf(u *user) float64 {
	if s.chance(0.04) {
		return 24 * s.Float64()
	}
	return math.Mod(u.peak+3*s.NormFloat64()+48, 24)
}

func (s *simulation) signIn(u *user, today int) {
	hour := s.hourOf(u)
	g, l := s.whereabouts(u, today, hour)
	if g.forgetful || s.chance(0.03) {
		g.cookie = ""
	}
	e := s.event(u, Own, today, hour, l, g.on(today+21-g.lag))
	if e.Device = g.cookie; g.cookie == "" {
		g.cookie = fmt.Sprint("device ", len(s.events))
	}
	if e.Cookie = g.cookie; u.rhythm {
		e.Rhythm = s.play(g.hands)
	}
	for before := time.Duration(1); s.chance(0.1); before++ {
		typo := e
		typo.Time, typo.Failed = e.Time.Add(-before*15*time.Second), true
		s.events = append(s.events, typo)
	}
	s.events, u.history = append(s.events, e), append(u.history, e)
}

func (s *simulation) whereabouts(u *user, today int, hour float64) (*gadget, line) {
	g, onPhone := u.laptop, s.chance(u.phoneShare)
	if onPhone {
		g = u.phone
	}
	switch away := today < u.back; {
	case s.chance(0.005): // someone else's computer
		return s.newGadget(desktops), s.dial(anyOf(s.dice, u.country.broadband), u.city)
	case u.vpn != nil && s.chance(0.5):
		return g, s.dial(u.vpn, s.countries[2].cities[0])
	case away && onPhone && s.chance(0.5):
		if u.host == u.country {
			return g, s.cellular(u.host, u.carrier, u.hotel.city)
		}
		return g, s.cellular(u.host, popular(s.dice, u.host.mobile), u.hotel.city)
	case away:
		return g, u.hotel
	case onPhone && s.chance(0.55):
		return g, s.cellular(u.country, u.carrier, u.city)
	case s.chance(0.03): // a café
		return g, s.dial(popular(s.dice, u.country.broadband), u.city)
	case u.office != nil && today%7 < 5 && hour >= 7 && hour < 16 && s.chance(0.75):
		if !onPhone {
			g = u.work
		}
		return g, *u.office
	}
	return g, u.home
}
