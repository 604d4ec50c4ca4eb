package txn

import (
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/textfile"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// SocketTenantParam stands in for X-Tenant-ID, which a browser cannot send with a WebSocket.
const SocketTenantParam = "tenant"

// For implements app.Scope.
func (s *Scope) For(user app.ID) app.Scope { return s.About(s.app, user) }

// Logger implements app.Context.
func (s *Scope) Logger() *slog.Logger {
	return s.runner.Logger.With("tenant", s.Record.Slug, "app", s.app.Name)
}

func (s *Scope) ownPurpose(purpose string) string { return "app " + s.app.Name + ": " + purpose }

// Seal implements app.Context.
func (s *Scope) Seal(purpose string, secret []byte) []byte {
	return s.Record.Keys.Seal(s.ownPurpose(purpose), secret)
}

// Unseal implements app.Context.
func (s *Scope) Unseal(purpose string, sealed []byte) ([]byte, error) {
	return s.Record.Keys.Open(s.ownPurpose(purpose), sealed)
}

// Outbound implements app.Context.
func (s *Scope) Outbound() *http.Client { return s.runner.Registry.Outbound }

func (s *Scope) routePath(path string) string { return "/api/v1/" + s.app.Name + path }

// RouteURL implements app.Context.
func (s *Scope) RouteURL(path string) string {
	return tenant.URL(s.runner.Registry.BaseURL, s.Record.Slug) + s.routePath(path)
}

// SocketURL implements app.Context.
func (s *Scope) SocketURL(ctx context.Context, path string, query url.Values) string {
	exchange, rest := web.From(ctx), query.Encode()
	address := s.runner.Registry.BaseURL.Scheme + "://" + exchange.Request.Host + s.routePath(path)
	if exchange.Cookieless {
		rest += "&" + SocketTenantParam + "=" + s.Record.Slug
	}
	return "ws" + strings.TrimPrefix(address, "http") + "?" + strings.TrimPrefix(rest, "&")
}

// DecodeText implements app.Context.
func (s *Scope) DecodeText(file []byte) (string, error) { return textfile.Decode(file) }
