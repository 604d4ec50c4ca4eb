package simulate

import (
	"fmt"
	"slices"
	"time"
)

// Kind is who is behind an event.
type Kind string

// The kinds. Every attacker has the right password.
const (
	Own Kind = "user"
	// Naive comes from anywhere, with a common browser.
	Naive Kind = "naive"
	// VPN comes from the victim's country, through a data centre or a home proxy.
	VPN Kind = "vpn"
	// Targeted copies the city, network and User-Agent of one of the victim's last sign-ins.
	// Half keep the victim's hours, and a tenth have stolen that sign-in's device cookie.
	Targeted Kind = "targeted"
	// Scripted tries a list of leaked passwords, most of them wrong.
	Scripted Kind = "scripted"
)

// Attackers are the kinds but Own. There are as many of each.
var Attackers = []Kind{Naive, VPN, Targeted, Scripted}

func (s *simulation) commonBrowser(today int) string {
	if s.chance(0.25) {
		return popular(s.dice, phones).on(today + 10)
	}
	return popular(s.dice, desktops).on(today + 10)
}

func (s *simulation) anywhere(hosted float64) line {
	c := anyOf(s.dice, s.countries)
	networks := c.broadband
	if s.chance(hosted) {
		networks = c.hosting
	}
	l := s.dial(popular(s.dice, networks), popular(s.dice, c.cities))
	l.tor = l.network.hosting && s.chance(0.1)
	return l
}

// attack takes a victim who has signed in on an earlier day.
func (s *simulation) attack(kind Kind, victim *user, today int) {
	hour, header := 24*s.Float64(), s.commonBrowser(today)
	var e Event
	switch c := victim.country; kind {
	case Naive:
		e = s.event(victim, kind, today, hour, s.anywhere(0.3), header)
	case VPN:
		networks := c.hosting
		if s.chance(0.3) {
			networks = c.broadband
		}
		e = s.event(victim, kind, today, hour, s.dial(popular(s.dice, networks), popular(s.dice, c.cities)), header)
	case Targeted:
		seen := anyOf(s.dice, victim.history[max(0, len(victim.history)-5):])
		if s.chance(0.5) {
			hour = s.hourOf(victim)
		}
		e = s.event(victim, kind, today, hour, s.dial(seen.line.network, seen.line.city), seen.Agent.Header)
		if s.targeted++; s.targeted%10 == 0 {
			e.Device = seen.Cookie
		}
	default:
		s.script(victim, today, hour, header)
		return
	}
	// Most have the sense to paste the password, or to withhold consent.
	if s.chance(0.2) {
		e.Rhythm = s.play(s.newHands())
	}
	s.events = append(s.events, e)
}

// script has tried other accounts in the minutes before: from the same address, or, for
// four in ten, each from a new one.
func (s *simulation) script(victim *user, today int, hour float64, header string) {
	if s.chance(0.5) {
		header = anyOf(s.dice, libraries)
	}
	l, rotates := s.anywhere(0.5), s.chance(0.4)
	hit := s.event(victim, Scripted, today, hour, l, header)
	for i := range 2 + s.IntN(20) {
		if rotates {
			l = s.anywhere(0.5)
		}
		miss := s.event(anyOf(s.dice, s.users), Scripted, today, hour, l, header)
		if miss.Time, miss.Failed = hit.Time.Add(-time.Duration(i+1)*20*time.Second), true; s.chance(0.7) {
			miss.User = fmt.Sprint("nobody", len(s.events))
		}
		s.events = append(s.events, miss)
	}
	s.events = append(s.events, hit)
}

func (s *simulation) attackAll(today int) {
	known := slices.DeleteFunc(slices.Clone(s.users), func(u *user) bool { return u.history == nil })
	for range max(1, len(s.users)/150) {
		for _, kind := range Attackers {
			s.attack(kind, anyOf(s.dice, known), today)
		}
	}
}
