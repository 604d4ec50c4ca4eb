// Package score says how likely it is that a sign-in is not the user's own, and why. It
// stores nothing: the server, a replay and the simulator each give it what they remember.
package score

import (
	"crypto/sha256"
	"encoding/binary"
	"net/netip"
	"strconv"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/geo"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// Attempt is one request to be taken for a user.
type Attempt struct {
	Time  time.Time
	Addr  netip.Addr
	Place geo.Place
	Agent *useragent.Agent
	// Device is the name in a device cookie whose seal is good.
	Device string
	// Rhythm is nil unless the person typed, and consented.
	Rhythm *Rhythm
	// Trusted is set on a network that the tenant calls its own.
	Trusted bool
	// Held is set for a request that carries a live sign-in: how that was last used.
	Held *Attempt
}

// The levels of Freeman's two features, each from the finest.
const (
	byAddress = iota
	byNetwork
	byCountry
	byAgent
	byBrowser
	byOS
	byDevice
	// Levels is their number.
	Levels
)

// Keys stand for an attempt's value at each level.
type Keys [Levels]int64

// Passing reports whether a level's values come and go, so that old ones are worth forgetting.
func Passing(level int) bool { return level == byAddress || level == byAgent }

// Address is what one client controls.
func (a *Attempt) Address() string { return web.Network(a.Addr).String() }

// Network is the autonomous system, or the neighbourhood where that is not known.
func (a *Attempt) Network() string {
	if a.Place.ASN != 0 {
		return "AS" + strconv.FormatUint(uint64(a.Place.ASN), 10)
	}
	return web.Neighbourhood(a.Addr).String()
}

// Keys hashes the values.
func (a *Attempt) Keys() (keys Keys) {
	for level, value := range [Levels]string{a.Address(), a.Network(), a.Place.Country, a.Agent.Header, a.Agent.Browser, a.Agent.OS, a.Agent.Device} {
		sum := sha256.Sum256(append([]byte{byte(level)}, value...))
		// Negative, so that a store can keep its totals under small numbers.
		keys[level] = -1 - int64(binary.BigEndian.Uint64(sum[:])>>1)
	}
	return keys
}

// Population is what a tenant's completed sign-ins say of an attempt's values.
type Population struct {
	SignIns, Users int64
	// Counts is how many had the attempt's value, and Distinct how many values there have been.
	Counts, Distinct [Levels]int64
}

// FailureWindow is how long a wrong answer counts.
const FailureWindow = time.Hour

// Failures are recent wrong answers that no completed sign-in has explained as typos.
type Failures struct {
	// Account counts answers. The others count accounts, from the attempt's address or network.
	Account          int
	Address, Network Tally
}

// Tally is how many accounts failed from somewhere, and how many got in.
type Tally struct{ Failed, Passed int }

// Evidence is all that is remembered that bears on an attempt.
type Evidence struct {
	Profile    *Profile
	Population Population
	Failures   Failures
	// Watched is set while the account is flagged.
	Watched bool
}
