package score

// Factor is one thing that can speak for or against an attempt.
type Factor int

// The factors. About describes each.
const (
	Baseline Factor = iota
	FirstSignIn
	UsualOrigin
	UnusualOrigin
	UsualBrowser
	UnusualBrowser
	KnownAddress
	NewAddress
	NewNetwork
	NewCountry
	KnownDevice
	NewDevice
	NewBrowser
	Stranger
	MovedCookie
	UnlikeBrowser
	Automated
	ImpossibleTravel
	FarAway
	UsualHour
	UnusualHour
	Hosting
	Tor
	Listed
	Trusted
	AccountFailures
	AddressFailures
	NetworkFailures
	UsualRhythm
	UnusualRhythm
	Watched
	// Factors is their number.
	Factors
)

// Description says what a factor is, and what its weight may be.
type Description struct {
	Code, Signal string
	// Text may name a Reason's values in braces.
	Text string
	// The fit keeps a weight from Min to Max. So no factor changes sides, and one that the
	// simulator's attackers happen to make redundant still counts.
	Min, Max float64
}

// About describes the factors.
var About = [Factors]Description{
	Baseline:         {"baseline", "baseline", "Every sign-in starts here.", -20, 20},
	FirstSignIn:      {"first_sign_in", "history", "This is the first sign-in, so there is nothing to compare it with.", -20, 0},
	UsualOrigin:      {"usual_origin", "freeman", "The address, network and country are more typical of this user than of others.", -9, -0.05},
	UnusualOrigin:    {"unusual_origin", "freeman", "The address, network and country are less typical of this user than of others.", 0.1, 9},
	UsualBrowser:     {"usual_browser", "freeman", "The browser is more typical of this user than of others.", -9, -0.02},
	UnusualBrowser:   {"unusual_browser", "freeman", "The browser is less typical of this user than of others.", 0.1, 9},
	KnownAddress:     {"known_address", "history", "The user has signed in from this address before.", -9, 0},
	NewAddress:       {"new_address", "history", "The address is new, on a network where this user's seldom changes.", 0, 9},
	NewNetwork:       {"new_network", "history", "The user has never signed in from the network {network}.", 0.3, 9},
	NewCountry:       {"new_country", "history", "The user has never signed in from the country {country}.", 1, 9},
	KnownDevice:      {"known_device", "device", "The user has signed in on this device before.", -9, 0},
	NewDevice:        {"new_device", "device", "The browser has no device cookie, where it usually has one.", 0, 9},
	NewBrowser:       {"new_browser", "device", "The user has never signed in with this browser.", 0.3, 9},
	Stranger:         {"stranger", "device", "Both the device and the address are new.", 0, 9},
	MovedCookie:      {"moved_cookie", "device", "The cookie or token was given to another kind of browser.", 6, 6},
	UnlikeBrowser:    {"unlike_browser", "user_agent", "{browser} is unlike the browsers that this user has had.", 0.5, 9},
	Automated:        {"automated", "user_agent", "The User-Agent looks like a program's, and not a person's.", 1.5, 9},
	ImpossibleTravel: {"impossible_travel", "location", "It is {km} km from {from}, where the user was {minutes} min earlier.", 2, 9},
	FarAway:          {"far_away", "location", "It is {km} km from anywhere that the user has been.", 0.1, 9},
	UsualHour:        {"usual_hour", "hour", "The user often signs in at this time of day.", -9, 0},
	UnusualHour:      {"unusual_hour", "hour", "The user seldom signs in at this time of day.", 0, 9},
	Hosting:          {"hosting", "network", "{network} is a data centre or a VPN.", 1, 9},
	Tor:              {"tor", "network", "The address is a Tor exit.", 2, 9},
	Listed:           {"listed", "network", "The network is on a list of bad ones.", 8, 8},
	Trusted:          {"trusted", "network", "The network is one of the workspace's own.", -3, -3},
	AccountFailures:  {"account_failures", "failures", "This account has had {count} wrong answers in the last hour.", 0.5, 9},
	AddressFailures:  {"address_failures", "failures", "{count} accounts have had wrong answers from this address in the last hour.", 0.7, 9},
	NetworkFailures:  {"network_failures", "failures", "{count} accounts have had wrong answers from this network in the last hour.", 0.3, 9},
	UsualRhythm:      {"usual_rhythm", "rhythm", "The typing has the user's usual rhythm.", -9, 0},
	UnusualRhythm:    {"unusual_rhythm", "rhythm", "The typing does not have the user's usual rhythm.", 0, 9},
	Watched:          {"watched", "watch", "The account has been flagged, and is being watched.", 3, 3},
}

// Weights turn the factors' strengths into log-odds, and those into levels.
type Weights struct {
	Factors [Factors]float64
	// Medium and High are the scores at which those levels begin.
	Medium, High float64
}
