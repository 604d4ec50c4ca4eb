package host

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// tenantHeader is X-Tenant-ID, as net/http spells it.
const tenantHeader = "X-Tenant-Id"

var errTenantMismatch = &app.Error{Status: http.StatusBadRequest, Code: "tenant_mismatch", Message: "The host and X-Tenant-ID do not name one tenant."}

// resolve finds the request's tenant, and fails unless it may be served.
func (h *Host) resolve(ctx context.Context, c *call) (err error) {
	registry := h.Runner.Registry
	slug, known := h.subdomain(c.Request.Host)
	named := c.Request.Header[tenantHeader]
	switch {
	case slug == tenant.PlatformSlug:
		return tenant.ErrUnknown
	case !known && slug == "":
		return tenant.ErrUnknown
	case len(named) > 1:
		return errTenantMismatch
	case slug != "":
		find := registry.BySlug
		if !known {
			find = registry.ByDomain
		}
		c.tenant, err = find(ctx, slug)
		if err == nil && named != nil && !slices.Contains([]string{c.tenant.Slug, c.tenant.ID.String()}, tenant.NormalSlug(named[0])) {
			return errTenantMismatch
		}
	case named != nil:
		c.tenant, err = registry.Find(ctx, named[0])
	default:
		c.tenant, err = registry.BySlug(ctx, tenant.PlatformSlug)
	}
	if err != nil {
		return err
	}
	c.log.Tenant = c.tenant.ID
	return c.tenant.Serving()
}

// subdomain returns what stands before the base host, or else the whole name. An address, or
// localhost, counts as the base host: that is how probes and local programs reach a node.
func (h *Host) subdomain(hostHeader string) (slug string, known bool) {
	host := strings.TrimSpace(hostHeader)
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	host = strings.TrimSuffix(strings.ToLower(host), ".")
	base := h.BaseURL.Hostname()
	if before, ok := strings.CutSuffix(host, base); ok && len(before) > 1 && strings.HasSuffix(before, ".") {
		return before[:len(before)-1], true
	}
	if host == base || host == "localhost" {
		return "", true
	}
	if _, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return "", true
	}
	return host, false
}

// admit resolves the tenant, and lets the sites that it allows read the reply.
// CORS never allows credentials: another site must hold a token.
func (h *Host) admit(ctx context.Context, c *call) error {
	if err := h.resolve(ctx, c); err != nil {
		// Looking up names that do not exist costs a query each.
		if errors.Is(err, tenant.ErrUnknown) {
			return h.limitStranger(c, err)
		}
		return err
	}
	if c.Origin() != web.ForeignOrigin {
		return nil
	}
	workspace, err := h.Settings.Workspace(ctx, c.tenant)
	if origin := c.Request.Header.Get("Origin"); err == nil && slices.Contains(workspace.AllowedOrigins, origin) {
		c.Reply.Set("Access-Control-Allow-Origin", origin)
		c.Reply.Set("Access-Control-Expose-Headers", "Content-Disposition, Idempotent-Replayed, Retry-After, X-Request-ID")
	}
	return err
}

func (h *Host) preflight(ctx context.Context, c *call, methods string) error {
	if err := h.admit(ctx, c); err != nil {
		return err
	}
	// A preflight announces X-Tenant-ID without its value, so the tenant's list can
	// only be applied to the request that follows, which carries no cookie.
	announced := strings.ToLower(c.Request.Header.Get("Access-Control-Request-Headers"))
	if c.tenant.IsPlatform() && !c.Cookieless && strings.Contains(announced, "x-tenant-id") {
		c.Reply.Set("Access-Control-Allow-Origin", "*")
	}
	if c.Reply.Get("Access-Control-Allow-Origin") != "" {
		c.Reply.Set("Access-Control-Allow-Methods", methods)
		c.Reply.Set("Access-Control-Allow-Headers", "Authorization, Content-Type, Idempotency-Key, X-Tenant-ID")
		c.Reply.Set("Access-Control-Max-Age", "600")
	}
	return c.sendJSON(http.StatusNoContent, nil)
}
