package web

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Proxies are the peers whose X-Forwarded-For counts.
type Proxies []netip.Prefix

// ParseProxies reads networks in CIDR form, or single addresses.
func ParseProxies(entries []string) (Proxies, error) {
	var proxies Proxies
	for _, entry := range entries {
		if entry = strings.TrimSpace(entry); entry == "" {
			continue
		}
		prefix, err := netip.ParsePrefix(entry)
		if addr, addrErr := netip.ParseAddr(entry); addrErr == nil {
			prefix, err = addr.Unmap().Prefix(addr.Unmap().BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("%q is neither an address nor a network such as 10.0.0.0/8", entry)
		}
		proxies = append(proxies, prefix)
	}
	return proxies, nil
}

func (p Proxies) trust(addr netip.Addr) bool {
	return slices.ContainsFunc(p, func(prefix netip.Prefix) bool { return prefix.Contains(addr) })
}

// ClientAddr is the rightmost address in X-Forwarded-For that is not a trusted
// proxy. Whatever stands to its left is the client's own claim. An entry that is
// not an address ends the search at the proxy that wrote it.
func (p Proxies) ClientAddr(r *http.Request) netip.Addr {
	client := parseAddr(r.RemoteAddr)
	for _, header := range slices.Backward(r.Header["X-Forwarded-For"]) {
		for header != "" {
			comma := strings.LastIndexByte(header, ',')
			entry := strings.TrimSpace(header[comma+1:])
			header = header[:max(comma, 0)]
			if entry == "" {
				continue
			}
			next := parseAddr(entry)
			if !p.trust(client) || !next.IsValid() {
				return client
			}
			client = next
		}
	}
	return client
}

func parseAddr(text string) netip.Addr {
	withPort, err := netip.ParseAddrPort(text)
	addr := withPort.Addr()
	if err != nil {
		addr, _ = netip.ParseAddr(strings.Trim(text, "[]"))
	}
	return addr.Unmap().WithZone("")
}

// Network is what one client controls: an IPv4 address, or an IPv6 /64.
func Network(addr netip.Addr) netip.Addr {
	if prefix, err := addr.Prefix(64); err == nil {
		return prefix.Addr()
	}
	return addr
}

// Neighbourhood is what a client moves about in without changing its network: an IPv4
// /24, or an IPv6 /48.
func Neighbourhood(addr netip.Addr) netip.Prefix {
	bits := 48
	if addr.Is4() {
		bits = 24
	}
	prefix, _ := addr.Prefix(bits) // no address has no neighbourhood
	return prefix
}
