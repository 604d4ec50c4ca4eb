// Package web holds what the platform's own routes need of HTTP beyond their
// input: cookies, the origin and the client's address.
package web

import (
	"context"
	"net/http"
	"net/netip"
	"strings"
	"time"
)

// Exchange is one request and the headers of its reply.
type Exchange struct {
	Request *http.Request
	Reply   http.Header
	Addr    netip.Addr
	// Secure is whether browsers reach Oselia through HTTPS.
	Secure bool
	// Cookieless is set when a header named the tenant. The host's cookies then
	// belong to another tenant, and are neither read nor set.
	Cookieless bool
}

// Refusable is the reply of a Long route in another party's protocol, where a refusal is no problem document.
type Refusable interface {
	// Refusal gives the status that a refusal has, and whether this reply is one.
	Refusal() (status int, refused bool)
}

type exchangeKey struct{}

// With puts an exchange in a context.
func With(ctx context.Context, e *Exchange) context.Context {
	return context.WithValue(ctx, exchangeKey{}, e)
}

// From returns the exchange of the request that ctx belongs to.
func From(ctx context.Context) *Exchange {
	return ctx.Value(exchangeKey{}).(*Exchange)
}

// cookieName adds the prefix with which browsers stop a sibling subdomain, which
// is another tenant, from setting the cookie.
func (e *Exchange) cookieName(name string) string {
	if e.Secure {
		return "__Host-" + name
	}
	return name
}

// Cookie returns a cookie's value, or "".
func (e *Exchange) Cookie(name string) string {
	cookie, err := e.Request.Cookie(e.cookieName(name))
	if err != nil || e.Cookieless {
		return ""
	}
	return cookie.Value
}

// SetCookie sets a host-only cookie that scripts cannot read. An empty value
// removes it.
func (e *Exchange) SetCookie(name, value string, lifetime time.Duration) {
	if e.Cookieless {
		return
	}
	cookie := http.Cookie{ //nolint:gosec // Secure follows the base URL, which is plain HTTP in development
		Name: e.cookieName(name), Value: value, Path: "/", MaxAge: int(lifetime.Seconds()),
		HttpOnly: true, Secure: e.Secure, SameSite: http.SameSiteLaxMode,
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	e.Reply.Add("Set-Cookie", cookie.String())
}

// Origin says where a browser's request came from.
type Origin int

// The kinds of origin.
const (
	// NoOrigin is a request that names none: not a browser's, or a plain GET.
	NoOrigin Origin = iota
	OwnOrigin
	// ForeignOrigin includes other tenants' subdomains, which SameSite lets through.
	ForeignOrigin
)

// Origin classifies the request.
func (e *Exchange) Origin() Origin {
	own := "http://" + e.Request.Host
	if e.Secure {
		own = "https://" + strings.TrimSuffix(e.Request.Host, ":443")
	}
	switch origin := e.Request.Header.Get("Origin"); {
	case origin == "" && e.Request.Header.Get("Sec-Fetch-Site") != "same-origin":
		return NoOrigin
	case origin == "", strings.EqualFold(origin, own):
		return OwnOrigin
	}
	return ForeignOrigin
}
