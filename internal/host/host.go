// Package host serves HTTP. Every route of every app takes the same path through
// it: tenant, credentials, rate limit, permission, input, transaction, reply.
package host

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/url"
	"runtime/debug"
	"strings"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/oidc"
	"github.com/oselia-platform/oselia/internal/domain/realtime"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/host/api"
	"github.com/oselia-platform/oselia/internal/infra/logs"
	"github.com/oselia-platform/oselia/internal/infra/ratelimit"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// Pages serves the UI.
type Pages interface {
	// ServeAsset serves a script, style or font, and reports whether there was one.
	ServeAsset(w http.ResponseWriter, r *http.Request) bool
	// ServePage serves the shell, which draws every page, and returns the status that it sent.
	// It may put replies of the API into it, unless that is nil.
	ServePage(w http.ResponseWriter, r *http.Request, status int, api func(path string) (int, []byte)) int
}

// Options is what a Host works with.
type Options struct {
	Catalog  *Catalog
	Runner   *txn.Runner
	Identity *identity.Service
	OIDC     *oidc.Provider
	Settings *settings.Store
	Realtime *realtime.Hub
	Pages    Pages
	BaseURL  *url.URL
	Proxies  web.Proxies
	// Limiter is nil when requests are not limited.
	Limiter *ratelimit.Limiter
	Logger  *slog.Logger
	// Ready reports whether a load balancer should send requests here.
	Ready func(context.Context) bool
	// Observe is told of each request that ends.
	Observe func(route string, status int, took time.Duration)
	// Tracer and Reports are nil unless they are switched on.
	Tracer  trace.Tracer
	Reports http.Handler
}

// Host is the platform's http.Handler.
type Host struct {
	Options
	mux      *http.ServeMux
	document []byte
	sockets  sockets
	door     door
}

// call is one request on its way through the host.
type call struct {
	web.Exchange
	w      http.ResponseWriter
	log    logs.Fields
	span   trace.Span
	stay   stay
	tenant *tenant.Tenant
	// status is set once the reply has begun.
	status int
	// passedOn is the status of a handler that writes its own reply.
	passedOn int
}

// New mounts the catalog's routes.
func New(options Options) (_ *Host, err error) {
	h := &Host{Options: options, mux: http.NewServeMux(), door: door{rooms: map[room]int{}}}
	h.sockets.closing, h.sockets.close = context.WithCancel(context.Background())
	if h.document, err = json.Marshal(options.Catalog.Document); err != nil {
		return nil, fmt.Errorf("write the OpenAPI document: %w", err)
	}
	h.mount("GET /healthz", func(_ context.Context, c *call) error { return c.sendJSON(http.StatusOK, healthy) })
	h.mount("GET /readyz", h.serveReady)
	h.handle("POST /metrics/errors", h.serveReport)
	h.handle("GET "+api.Prefix+"/openapi.json", h.serveDocument)
	h.handle("GET /realtime", h.serveRealtime)
	h.handle("/", h.serveRest)
	for pattern, endpoint := range h.OIDC.Endpoints() {
		h.handle(pattern, h.endpoint(endpoint))
	}
	h.handle("GET /.well-known/webauthn", h.endpoint(h.Identity.RelatedOrigins))
	h.handle("GET "+identity.WayBackPath, h.page(h.Identity.WayBackEndpoint))
	h.handle("GET "+identity.SupportPath, h.page(h.Identity.SupportEndpoint))
	h.handle("GET "+identity.CallbackPath, h.page(h.Identity.CallbackEndpoint))
	for pattern, endpoint := range h.OIDC.Pages() {
		h.handle(pattern, h.page(endpoint))
	}
	for _, route := range options.Catalog.routes {
		h.handle(route.pattern(), func(ctx context.Context, c *call) error { return h.serveRoute(ctx, c, route) })
	}
	return h, nil
}

func (h *Host) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.mux.ServeHTTP(w, r) }

// handle mounts what must get through the door. Probes need not: a busy node is not a dead one.
func (h *Host) handle(pattern string, serve func(context.Context, *call) error) {
	h.mount(pattern, func(ctx context.Context, c *call) error {
		c.stay.door = &h.door
		if err := c.stay.grow(1); err != nil {
			return err
		}
		defer c.stay.leave()
		if r := c.Request; r.ContentLength < 0 || r.ContentLength >= unitBytes {
			r.Body = &weighed{ReadCloser: r.Body, stay: &c.stay}
		}
		return serve(ctx, c)
	})
}

func (h *Host) mount(pattern string, serve func(context.Context, *call) error) {
	secure := h.BaseURL.Scheme == "https"
	h.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		c := &call{w: w, log: logs.Fields{RequestID: fmt.Sprintf("%016x", rand.Uint64()), Route: pattern}} //nolint:gosec // an id for logs
		c.Exchange = web.Exchange{
			Request: r, Reply: w.Header(), Addr: h.Proxies.ClientAddr(r), Secure: secure,
			Cookieless: r.Header[tenantHeader] != nil,
		}
		setHeaders(c)
		ctx := h.startSpan(logs.With(web.With(r.Context(), &c.Exchange), &c.log), c)
		defer h.observe(ctx, c, time.Now())
		if err := recovering(ctx, c, serve); err != nil {
			h.fail(ctx, c, err)
		}
	})
}

func recovering(ctx context.Context, c *call, serve func(context.Context, *call) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return serve(ctx, c)
}

var healthy = []byte(`{"status":"ok"}`)

func (h *Host) serveReady(ctx context.Context, c *call) error {
	if !h.Ready(ctx) {
		return errUnavailable
	}
	return c.sendJSON(http.StatusOK, healthy)
}

func (h *Host) serveDocument(ctx context.Context, c *call) error {
	if err := h.admit(ctx, c); err != nil {
		return err
	}
	return c.sendJSON(http.StatusOK, h.document)
}

// serveRest takes what no route did: a preflight, a mistake, or a page.
func (h *Host) serveRest(ctx context.Context, c *call) error {
	r := c.Request
	if allowed := h.methodsAt(r); allowed != "" {
		c.Reply.Set("Allow", allowed)
		if r.Method == http.MethodOptions {
			return h.preflight(ctx, c, allowed)
		}
		return &app.Error{Status: http.StatusMethodNotAllowed, Code: "method_not_allowed", Message: "This route takes " + allowed + "."}
	}
	first, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	if c.Cookieless || first == "api" || first == "oauth" || first == ".well-known" || (r.Method != http.MethodGet && r.Method != http.MethodHead) {
		return errNoRoute
	}
	if h.Pages.ServeAsset(c.w, r) {
		return nil
	}
	if first == "assets" {
		return errNoRoute
	}
	// The shell explains an unknown or blocked tenant; the status says the same.
	if err := h.resolve(ctx, c); err != nil {
		c.status = h.Pages.ServePage(c.w, r, h.explain(ctx, c, err)[0].Status, nil)
	} else {
		c.status = h.Pages.ServePage(c.w, r, http.StatusOK, h.readerFor(ctx, r))
	}
	return nil
}

func (h *Host) methodsAt(r *http.Request) string {
	var allowed []string
	for _, method := range methods {
		if _, pattern := h.mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	return strings.Join(allowed, ", ")
}
