package host

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"
)

// startSpan names the route, and never the URL, which may hold a flow's id or a search.
func (h *Host) startSpan(ctx context.Context, c *call) context.Context {
	if h.Tracer == nil {
		return ctx
	}
	ctx = propagation.TraceContext{}.Extract(ctx, propagation.HeaderCarrier(c.Request.Header))
	ctx, c.span = h.Tracer.Start(ctx, c.log.Route, trace.WithSpanKind(trace.SpanKindServer))
	return ctx
}

// observe records a request that has ended, in the metrics, its trace and the log.
func (h *Host) observe(ctx context.Context, c *call, started time.Time) {
	status, took := cmp.Or(c.status, c.passedOn, http.StatusOK), time.Since(started)
	h.Observe(c.log.Route, status, took)
	if c.span != nil {
		c.span.SetAttributes(
			attribute.String("http.request.method", c.Request.Method), attribute.Int("http.response.status_code", status),
			attribute.String("oselia.request_id", c.log.RequestID), attribute.Stringer("oselia.tenant_id", c.log.Tenant),
		)
		if status >= http.StatusInternalServerError {
			c.span.SetStatus(codes.Error, http.StatusText(status))
		}
		c.span.End()
	}
	if h.Logger.Enabled(ctx, slog.LevelDebug) {
		h.Logger.DebugContext(ctx, "request", append(c.logFields(), "status", status, "took", took)...)
	}
}

func (c *call) logFields() []any {
	if c.tenant == nil {
		return nil
	}
	return []any{"tenant", c.tenant.Slug}
}

// noting sees the status of a handler that writes its own reply.
type noting struct {
	http.ResponseWriter
	status *int
}

func (n noting) WriteHeader(status int) {
	*n.status = status
	n.ResponseWriter.WriteHeader(status)
}

func (n noting) Unwrap() http.ResponseWriter { return n.ResponseWriter }

// serveReport takes what the pages' error reporter sends, so that they call no other host.
func (h *Host) serveReport(ctx context.Context, c *call) error {
	if h.Reports == nil {
		return errNoRoute
	}
	if err := cmp.Or(h.admit(ctx, c), h.limitStranger(c, nil)); err != nil {
		return err
	}
	if err := c.stay.enter(room{c.tenant.ID, true}); err != nil {
		return err
	}
	h.Reports.ServeHTTP(noting{c.w, &c.passedOn}, c.Request)
	return nil
}
