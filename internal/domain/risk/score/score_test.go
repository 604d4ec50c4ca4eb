package score_test

import (
	"encoding/json"
	"fmt"
	"math"
	"net/netip"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/infra/geo"
	"github.com/oselia-platform/oselia/internal/infra/learn"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

const (
	chrome = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/%d.0.0.0 Safari/537.36"
	iPhone = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/26.%d Mobile/15E148 Safari/604.1"
)

var (
	agents = useragent.NewReader()
	noon   = time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)
)

func from(ip, asn int, country, browser string, version int) *score.Attempt {
	return &score.Attempt{
		Time: noon, Addr: netip.AddrFrom4([4]byte{10, byte(asn), byte(ip >> 8), byte(ip)}), Place: geo.Place{ASN: uint32(asn), Country: country},
		Agent: agents.Read(fmt.Sprintf(browser, version)),
	}
}

func observe(m *score.Memory, user string, a *score.Attempt) *score.Observation {
	return score.Observe(agents, a, m.Evidence(user, a))
}

func risk(m *score.Memory, user string, a *score.Attempt) float64 {
	return score.Fitted.LogOdds(observe(m, user, a))
}

func TestTheWorkedFreemanExample(t *testing.T) {
	m := score.NewMemory()
	for range 3 {
		m.Complete("1", from(1, 1, "UA", chrome, 140), "")
	}
	for range 2 {
		m.Complete("2", from(2, 2, "UA", iPhone, 0), "")
	}
	m.Complete("3", from(3, 3, "PL", chrome, 140), "")
	for want, a := range map[string]*score.Attempt{
		"0.0802546461": from(1, 1, "UA", chrome, 140), "5.9555555556": from(2, 2, "UA", iPhone, 0), "10.6666666667": from(9, 9, "US", iPhone, 0),
	} {
		if got := fmt.Sprintf("%.10f", score.Freeman(a, m.Evidence("1", a))); got != want {
			t.Errorf("the ratio is %s, not %s", got, want)
		}
	}
}

func TestWhatIsWhollyNewNeverScoresLessThanAPartialMatch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, cookie := score.NewMemory(), rapid.SampledFrom([]string{"", "own"}).Draw(t, "cookie")
		for _, ip := range rapid.SliceOfN(rapid.IntRange(1, 3), 1, 120).Draw(t, "own") {
			a := from(ip, 1, "UA", chrome, 140)
			a.Device = "own"
			m.Complete("user", a, "own")
		}
		for i, asn := range rapid.SliceOfN(rapid.IntRange(1, 2), 0, 200).Draw(t, "others") {
			m.Complete(fmt.Sprint(i%20), from(10+i, asn, "UA", iPhone, 0), "")
		}
		last := math.Inf(-1)
		for _, a := range []*score.Attempt{
			from(1000, 1, "UA", chrome, 140), from(1000, 2, "UA", chrome, 140), from(1000, 9, "US", chrome, 140), from(1000, 9, "US", iPhone, 0), from(1000, 9, "US", "curl/8.%d", 1),
		} {
			a.Device = cookie
			next := risk(m, "user", a)
			if next < last {
				t.Fatalf("%+v scores %v, and a closer match %v", a, next, last)
			}
			last = next
		}
	})
}

func TestAFirstSignInIsNoRiskForBeingNew(t *testing.T) {
	for _, browser := range []string{chrome, "curl/8.%d", "%.0d"} {
		if got := score.Fitted.Assess(observe(score.NewMemory(), "new", from(1, 1, "UA", browser, 0))); got.Level != score.Low {
			t.Errorf("%s: %+v", browser, got)
		}
	}
}

// settled has signed in at noon for thirty days, with a steady hand.
func settled() *score.Memory {
	m := score.NewMemory()
	for day := range 30 {
		a := home()
		a.Time, a.Rhythm = noon.AddDate(0, 0, day-30), &score.Rhythm{KeyHold: 90 + float64(day%5), KeyGap: 180}
		m.Complete("user", a, "own")
	}
	return m
}

func home() *score.Attempt {
	a := from(1, 1, "UA", chrome, 140)
	a.Device, a.Place.Latitude, a.Place.Longitude = "own", 50.45, 30.52
	return a
}

func TestEachSignalRaisesTheScoreAndTheReasonsAddUp(t *testing.T) {
	for factor, change := range map[score.Factor]func(*score.Memory, *score.Attempt){
		score.NewDevice:     func(_ *score.Memory, a *score.Attempt) { a.Device = "" },
		score.MovedCookie:   func(_ *score.Memory, a *score.Attempt) { a.Agent = agents.Read(fmt.Sprintf(iPhone, 0)) },
		score.Automated:     func(_ *score.Memory, a *score.Attempt) { a.Agent = agents.Read("python-requests/2.32") },
		score.UnusualHour:   func(_ *score.Memory, a *score.Attempt) { a.Time = noon.Add(14 * time.Hour) },
		score.Tor:           func(_ *score.Memory, a *score.Attempt) { a.Place.Tor = true },
		score.Listed:        func(_ *score.Memory, a *score.Attempt) { a.Place.Listed = true },
		score.Hosting:       func(_ *score.Memory, a *score.Attempt) { a.Place.Hosting, a.Place.ASN = true, 7 },
		score.UnusualRhythm: func(_ *score.Memory, a *score.Attempt) { a.Rhythm = &score.Rhythm{KeyHold: 40, KeyGap: 500} },
		score.ImpossibleTravel: func(m *score.Memory, a *score.Attempt) {
			m.Complete("user", home(), "own")
			a.Place.Latitude, a.Place.Longitude = -8, -35
		},
		score.AccountFailures: func(m *score.Memory, _ *score.Attempt) {
			for range 6 {
				m.Fail("user", from(9, 9, "US", chrome, 1))
			}
		},
		score.AddressFailures: func(m *score.Memory, a *score.Attempt) {
			for i := range 45 {
				m.Fail(fmt.Sprint(i), a)
			}
		},
		score.NetworkFailures: func(m *score.Memory, _ *score.Attempt) {
			for i := range 50 {
				m.Fail(fmt.Sprint(i), from(100+i, 1, "UA", chrome, 1))
			}
		},
	} {
		m, a := settled(), home()
		usual := risk(m, "user", a)
		change(m, a)
		o := observe(m, "user", a)
		if !o.Holds(factor) || risk(m, "user", a) <= usual {
			t.Errorf("%s: it holds %v, and the log-odds go from %v to %v", score.About[factor].Code, o.Holds(factor), usual, risk(m, "user", a))
		}
		assessed, sum := score.Fitted.Assess(o), 0.0
		for _, r := range assessed.Reasons {
			sum += r.Weight
		}
		if math.Abs(learn.Sigmoid(sum)-assessed.Score) > 0.005 {
			t.Errorf("the reasons do not add up: %+v", assessed)
		}
	}
}

func TestWhatIsNotHeldAgainstAnyone(t *testing.T) {
	m := settled()
	usual := risk(m, "user", home())
	for name, change := range map[string]func(*score.Attempt){
		"a browser update":   func(a *score.Attempt) { a.Agent = agents.Read(fmt.Sprintf(chrome, 141)) },
		"a password manager": func(a *score.Attempt) { a.Rhythm = &score.Rhythm{KeyHold: 1, KeyGap: 2} },
		"no timings":         func(a *score.Attempt) { a.Rhythm = &score.Rhythm{} },
		"two typos":          func(a *score.Attempt) { m.Fail("user", a); m.Fail("user", a) },
	} {
		a := home()
		if change(a); risk(m, "user", a) > usual+1e-9 {
			t.Errorf("%s takes the log-odds from %v to %v", name, usual, risk(m, "user", a))
		}
	}
	a := home()
	if a.Place.Latitude, a.Place.Longitude = -8, -35; observe(m, "user", a).Holds(score.ImpossibleTravel) {
		t.Error("a day is too short to fly to Brazil")
	}
}

func TestAProfileStaysSmallAndKeepsWhatIsUsual(t *testing.T) {
	m := settled()
	for i := range 3000 {
		m.Complete("user", from(10+i, 2+i%50, "UA", iPhone, i), fmt.Sprint(i))
		if i%50 == 0 {
			m.Complete("user", home(), "own")
		}
	}
	if stored, _ := json.Marshal(m.Evidence("user", home()).Profile); len(stored) > 12_000 || !observe(m, "user", home()).Holds(score.KnownAddress) {
		t.Errorf("the profile has %d bytes, or has lost the home address", len(stored))
	}
}
