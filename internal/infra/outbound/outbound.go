// Package outbound is the one way to call an address that a tenant typed. It keeps
// such calls off the operator's own networks.
package outbound

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"syscall"
	"time"
)

const (
	dialTimeout  = 5 * time.Second
	callTimeout  = 15 * time.Second
	maxRedirects = 5
)

// ErrRefused is in the error of a call to an address that is not public.
var ErrRefused = errors.New("the address is not public, and the operator has not allowed it with allow-outbound")

var (
	// globalV6 holds every public IPv6 address (RFC 4291, section 2.4).
	globalV6 = netip.MustParsePrefix("2000::/3")
	nat64    = netip.MustParsePrefix("64:ff9b::/96")

	// special are the networks that IANA's special-purpose registries do not call
	// globally reachable, and tunnels that could lead to them.
	special = mustParse(
		"0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12", "192.0.0.0/24",
		"192.0.2.0/24", "192.88.99.0/24", "192.168.0.0/16", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24", "224.0.0.0/3",
		"168.63.129.16/32", // Azure's host services
		"2001::/23", "2001:db8::/32", "2002::/16", "3fff::/20",
	)
)

func mustParse(networks ...string) (parsed []netip.Prefix) {
	for _, network := range networks {
		parsed = append(parsed, netip.MustParsePrefix(network))
	}
	return parsed
}

// Guard decides which addresses may be dialled. The zero value allows public ones.
type Guard struct{ allowed []netip.Prefix }

// NewGuard also allows the given addresses and networks.
func NewGuard(allowed []string) (guard Guard, err error) {
	for _, text := range allowed {
		if text = strings.TrimSpace(text); text == "" {
			continue
		}
		network, err := netip.ParsePrefix(text)
		if addr, single := netip.ParseAddr(text); single == nil {
			network, err = addr.Unmap().Prefix(addr.Unmap().BitLen())
		}
		if err != nil {
			return guard, fmt.Errorf("%q is not an address or a network such as 10.0.0.0/8", text)
		}
		guard.allowed = append(guard.allowed, network)
	}
	return guard, nil
}

// Allows reports whether addr may be dialled.
func (g Guard) Allows(addr netip.Addr) bool {
	addr = addr.WithZone("").Unmap()
	if nat64.Contains(addr) {
		addr = netip.AddrFrom4([4]byte(addr.AsSlice()[12:]))
	}
	holds := func(network netip.Prefix) bool { return network.Contains(addr) }
	return slices.ContainsFunc(g.allowed, holds) || ((addr.Is4() || globalV6.Contains(addr)) && !slices.ContainsFunc(special, holds))
}

// Dialer checks each address after the name is resolved and before it connects,
// so neither a redirect nor a name that changes its answer gets past it.
func (g Guard) Dialer() *net.Dialer {
	return &net.Dialer{Timeout: dialTimeout, Control: func(_, address string, _ syscall.RawConn) error {
		if target, err := netip.ParseAddrPort(address); err != nil || !g.Allows(target.Addr()) {
			return ErrRefused
		}
		return nil
	}}
}

// dial takes names under localhost for loopback (RFC 6761), as browsers do and most
// resolvers do not. The guard applies to them all the same.
func (g Guard) dial(ctx context.Context, network, address string) (net.Conn, error) {
	if host, port, err := net.SplitHostPort(address); err == nil && strings.HasSuffix(host, ".localhost") {
		address = net.JoinHostPort("127.0.0.1", port)
	}
	return g.Dialer().DialContext(ctx, network, address)
}

// Client makes an HTTP client on Dialer. It uses no proxy, which would dial in its
// place. Callers limit how much of a reply they read.
func (g Guard) Client() *http.Client {
	return &http.Client{
		Timeout: callTimeout,
		Transport: &http.Transport{
			DialContext: g.dial, ForceAttemptHTTP2: true, TLSHandshakeTimeout: dialTimeout,
			MaxIdleConns: 100, IdleConnTimeout: 30 * time.Second, MaxResponseHeaderBytes: 64 << 10,
		},
		CheckRedirect: func(next *http.Request, earlier []*http.Request) error {
			switch {
			case len(earlier) > maxRedirects:
				return errors.New("too many redirects")
			case earlier[len(earlier)-1].URL.Scheme == "https" && next.URL.Scheme != "https":
				return errors.New("a redirect leads away from HTTPS")
			}
			return nil
		},
	}
}

// SafeURL reports whether a URL is fit for secrets: HTTPS, or HTTP on this machine.
func SafeURL(text string) bool {
	u, err := url.Parse(text)
	if err != nil {
		return false
	}
	host := u.Hostname()
	addr, _ := netip.ParseAddr(host)
	local := addr.IsLoopback() || host == "localhost" || strings.HasSuffix(host, ".localhost")
	return host != "" && (u.Scheme == "https" || (u.Scheme == "http" && local))
}
