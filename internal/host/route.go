package host

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/host/api"
	"github.com/oselia-platform/oselia/internal/infra/ratelimit"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

var errAppOff = &app.Error{Status: http.StatusNotFound, Code: "app_disabled", Message: "This app is switched off in this workspace."}

func (h *Host) serveRoute(ctx context.Context, c *call, route route) error {
	if route.isSocket() {
		nameSocketTenant(c)
	}
	scope, err := h.open(ctx, c, route.owner, route.Need)
	if err != nil {
		return err
	}
	if !route.builtIn {
		workspace, err := h.Settings.Workspace(ctx, c.tenant)
		if err != nil {
			return err
		}
		if !slices.Contains(workspace.Apps, route.owner.Name) {
			return errAppOff
		}
	}
	if !scope.Can(route.Need) {
		name := route.owner.Name + "." + route.Need.Name
		return app.Forbidden("forbidden", "This needs the permission "+name+".").With(map[string]any{"permission": name})
	}
	if err := h.checkPlan(ctx, scope, route); err != nil {
		return err
	}
	request, err := route.Read(c.w, c.Request)
	if err != nil {
		return err
	}
	if route.isSocket() {
		input, err := request.Input()
		if err != nil {
			return err
		}
		return h.serveSocket(ctx, c, func() (any, error) { return route.Handler.InScope(ctx, scope, input) })
	}
	if route.Handler.InScope != nil {
		return serveLong(ctx, c, scope, route.Operation, request)
	}
	return serveInTx(ctx, c, scope, route.Operation, request)
}

// open establishes the tenant and the caller, and counts the request against them.
func (h *Host) open(ctx context.Context, c *call, owner *app.App, need app.Permission) (*txn.Scope, error) {
	err := h.admit(ctx, c)
	if err != nil {
		return nil, err
	}
	caller := txn.Caller{Actor: audit.Actor{Kind: audit.Anonymous}}
	if need == app.Public {
		err = h.limitStranger(c, nil)
	} else if caller, err = h.Identity.Authenticate(ctx, c.tenant, &c.Exchange); err != nil {
		err = h.limitStranger(c, err)
	} else {
		err = h.limit(caller.ID)
	}
	if err == nil {
		err = c.stay.enter(room{c.tenant.ID, need == app.Public})
	}
	if err != nil {
		return nil, err
	}
	if c.Addr.IsValid() {
		caller.Addr = c.Addr.String()
	}
	return h.Runner.Scope(c.tenant, owner, caller), nil
}

func (h *Host) limit(key ratelimit.Key) error {
	if h.Limiter == nil {
		return nil
	}
	if wait := h.Limiter.Take(key, h.Runner.Registry.Now()); wait > 0 {
		return &app.Error{Status: http.StatusTooManyRequests, Code: "rate_limited", Message: "Too many requests. Slow down.", RetryAfter: wait}
	}
	return nil
}

// limitStranger counts a request with no user against its network, and otherwise
// returns what would have been answered.
func (h *Host) limitStranger(c *call, otherwise error) error {
	return cmp.Or(h.limit(web.Network(c.Addr).As16()), otherwise)
}

// serveInTx encodes the reply before the commit, so that a reply which cannot be
// encoded changes nothing, and an idempotency key can store it.
func serveInTx(ctx context.Context, c *call, scope *txn.Scope, op *api.Operation, request *api.Request) error {
	open := scope.Update
	if op.Method == http.MethodGet {
		open = scope.View
	}
	var reply []byte
	var replayed bool
	buffer := replyBuffers.Get().(*replyBuffer)
	defer buffer.release()
	err := open(ctx, func(tx *txn.Tx) (err error) {
		run := func() ([]byte, error) {
			input, err := request.Input()
			if err != nil {
				return nil, err
			}
			return buffer.encode(op.Handler.InTx(ctx, tx, input))
		}
		if request.Key == nil {
			reply, err = run()
		} else {
			reply, replayed, err = request.Key.InTx(ctx, tx, run)
		}
		return err
	})
	if err != nil {
		return err
	}
	return c.sendReply(op.Status, reply, replayed)
}

func serveLong(ctx context.Context, c *call, scope *txn.Scope, op *api.Operation, request *api.Request) error {
	input, err := request.Input()
	if err != nil {
		return err
	}
	buffer := replyBuffers.Get().(*replyBuffer)
	defer buffer.release()
	if request.Key != nil {
		reply, replayed, err := request.Key.Around(ctx, scope, func() ([]byte, error) { return buffer.encode(op.Handler.InScope(ctx, scope, input)) })
		if err != nil {
			return err
		}
		return c.sendReply(op.Status, reply, replayed)
	}
	output, err := op.Handler.InScope(ctx, scope, input)
	if download, ok := output.(app.Download); ok && err == nil {
		return c.sendDownload(download)
	}
	reply, err := buffer.encode(output, err)
	if err != nil {
		return err
	}
	if refusable, ok := output.(web.Refusable); ok {
		if status, refused := refusable.Refusal(); refused {
			return c.sendJSON(status, reply)
		}
	}
	return c.sendJSON(op.Status, reply)
}

func (h *Host) endpoint(serve identity.Endpoint) func(context.Context, *call) error {
	owner := &app.App{Name: "oauth"}
	return func(ctx context.Context, c *call) error {
		scope, err := h.open(ctx, c, owner, app.Public)
		if err != nil {
			return err
		}
		return serve(noting{c.w, &c.passedOn}, c.Request.WithContext(ctx), scope)
	}
}

// page is endpoint for an address that people are sent to. They get the shell in
// place of a problem, and the shell asks again for the problem, to put it in words.
func (h *Host) page(serve identity.Endpoint) func(context.Context, *call) error {
	endpoint := h.endpoint(serve)
	return func(ctx context.Context, c *call) error {
		if c.Cookieless {
			return errNoRoute
		}
		err := endpoint(ctx, c)
		if err == nil || !strings.Contains(c.Request.Header.Get("Accept"), "text/html") {
			return err
		}
		c.status = h.Pages.ServePage(c.w, c.Request, h.explain(ctx, c, err)[0].Status, nil)
		return nil
	}
}
