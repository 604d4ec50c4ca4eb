package web

import (
	"net/netip"
	"strings"
)

// IsLocal reports whether a host, or the path of a socket, is on this machine.
func IsLocal(host string) bool {
	addr, _ := netip.ParseAddr(strings.Trim(host, "[]"))
	return addr.IsLoopback() || host == "localhost" || strings.HasSuffix(host, ".localhost") || strings.HasPrefix(host, "/")
}
