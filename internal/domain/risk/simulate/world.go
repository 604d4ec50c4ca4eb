// Package simulate makes up sign-ins, of users and of attackers who know their passwords.
// The score's weights are fitted to one seed and measured on another. Every share here is
// an assumption, fixed before any tuning: change one only to be truer, never to pass.
package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/infra/geo"
)

const day = 24 * time.Hour

// dice are a simulation's one source of chance.
type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool { return d.Float64() < p }

// around is log-normal, with the given median.
func (d dice) around(median, spread float64) float64 {
	return median * math.Exp(spread*d.NormFloat64())
}

func anyOf[T any](d dice, items []T) T { return items[d.IntN(len(items))] }

// popular favours the first items, as market shares and city sizes do.
func popular[T any](d dice, items []T) T {
	return items[int(math.Pow(float64(len(items)+1), d.Float64()))-1]
}

type country struct {
	// cities has the capital first.
	cities                     []geo.Place
	broadband, mobile, hosting []*network
}

type network struct {
	asn     uint32
	name    string
	hosting bool
	// size is how many addresses it gives out in one city.
	size int
}

// line is one address, and what location data says of it.
type line struct {
	addr    netip.Addr
	network *network
	city    geo.Place
	tor     bool
}

func (l line) place() geo.Place {
	p := l.city
	p.ASN, p.Provider, p.Hosting, p.Tor = l.network.asn, l.network.name, l.network.hosting, l.tor
	return p
}

type world struct {
	dice
	// countries has the tenant's own first, and then those that its users go to most.
	countries []*country
	// blocks numbers each network's block in each city.
	blocks map[string]int
}

func newWorld(seed uint64) *world {
	w := &world{dice: dice{rand.New(rand.NewPCG(seed, 0))}, blocks: map[string]int{}} //nolint:gosec // it is to be repeatable
	asn := uint32(4_200_000_000)
	networks := func(n int, kind string, size int) (made []*network) {
		for range n {
			asn++
			made = append(made, &network{asn, fmt.Sprintf("%s %d", kind, asn%1000), kind == "Hosting", size})
		}
		return made
	}
	for _, c := range []struct {
		code                        string
		latitude, longitude, radius float64
	}{
		{"UA", 49, 31, 4}, {"PL", 52, 19, 3}, {"DE", 51, 10, 3}, {"TR", 39, 33, 4}, {"GB", 53, -2, 2}, {"ES", 40, -4, 3}, {"US", 39, -95, 10},
		{"NL", 52, 5, 1}, {"IN", 22, 78, 7}, {"BR", -15, -48, 8}, {"VN", 16, 106, 4}, {"NG", 9, 8, 3}, {"ID", -6, 110, 4},
	} {
		made := &country{broadband: networks(12, "Broadband", 16_000), mobile: networks(3, "Mobile", 2000), hosting: networks(4, "Hosting", 500)}
		for i := range 10 {
			made.cities = append(made.cities, geo.Place{
				Country: c.code, City: fmt.Sprint(c.code, " city ", i+1),
				Latitude: c.latitude + c.radius*(2*w.Float64()-1), Longitude: c.longitude + 1.5*c.radius*(2*w.Float64()-1),
			})
		}
		w.countries = append(w.countries, made)
	}
	return w
}

// dial gives an address of a network in a city, from the range that is reserved for the future.
//
//nolint:gosec // the numbers are small
func (w *world) dial(n *network, city geo.Place) line {
	block := n.name + city.City
	if w.blocks[block] == 0 {
		w.blocks[block] = len(w.blocks) + 1
	}
	b, host := w.blocks[block], w.IntN(n.size)
	return line{addr: netip.AddrFrom4([4]byte{240 + byte(b>>8), byte(b), byte(host >> 8), byte(host)}), network: n, city: city}
}

// cellular is often placed at the carrier's gateway in the capital.
func (w *world) cellular(c *country, carrier *network, city geo.Place) line {
	if w.chance(0.4) {
		city = c.cities[0]
	}
	return w.dial(carrier, city)
}

// browser is a kind of User-Agent, whose version rises every few weeks.
type browser struct {
	format  string
	version int
	weeks   int
}

func (b browser) on(today int) string { return fmt.Sprintf(b.format, b.version+today/(7*b.weeks)) }

const blink = " AppleWebKit/537.36 (KHTML, like Gecko) Chrome/%[1]d.0.0.0"

var (
	desktops = []browser{
		{"Mozilla/5.0 (Windows NT 10.0; Win64; x64)" + blink + " Safari/537.36", 140, 4},
		{"Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7)" + blink + " Safari/537.36", 140, 4},
		{"Mozilla/5.0 (Windows NT 10.0; Win64; x64)" + blink + " Safari/537.36 Edg/%[1]d.0.0.0", 140, 4},
		{"Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/26.%d Safari/605.1.15", 0, 8},
		{"Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:%[1]d.0) Gecko/20100101 Firefox/%[1]d.0", 142, 4},
		{"Mozilla/5.0 (Windows NT 10.0; Win64; x64)" + blink + " Safari/537.36 OPR/%[1]d.0.0.0", 138, 6},
		{"Mozilla/5.0 (X11; Linux x86_64; rv:%[1]d.0) Gecko/20100101 Firefox/%[1]d.0", 142, 4},
	}
	phones = []browser{
		{"Mozilla/5.0 (Linux; Android 10; K)" + blink + " Mobile Safari/537.36", 140, 4},
		{"Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/26.%d Mobile/15E148 Safari/604.1", 0, 8},
		{"Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) SamsungBrowser/%d.0 Chrome/136.0.0.0 Mobile Safari/537.36", 28, 12},
		{"Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) CriOS/%d.0.7339.39 Mobile/15E148 Safari/604.1", 140, 4},
		{"Mozilla/5.0 (Android 15; Mobile; rv:%[1]d.0) Gecko/%[1]d.0 Firefox/%[1]d.0", 142, 4},
	}
	libraries = []string{"python-requests/2.32.5", "Go-http-client/1.1", "curl/8.14.1", "okhttp/4.12.0", "axios/1.12.2", ""}
)

// newHands are one person's usual timings on one device.
func (d dice) newHands() score.Rhythm {
	return score.Rhythm{KeyHold: d.around(95, 0.25), KeyGap: d.around(190, 0.35), ClickHold: d.around(100, 0.25), Stroke: d.around(350, 0.3)}
}

// play varies them from one sign-in to the next; now and then a lot, as with one hand.
func (d dice) play(usual score.Rhythm) *score.Rhythm {
	spread := 1.0
	if d.chance(0.05) {
		spread = 3
	}
	r := &score.Rhythm{KeyHold: d.around(usual.KeyHold, 0.12*spread), KeyGap: d.around(usual.KeyGap, 0.18*spread)}
	if d.chance(0.6) {
		r.ClickHold, r.Stroke = d.around(usual.ClickHold, 0.2*spread), d.around(usual.Stroke, 0.35*spread)
	}
	return r
}
