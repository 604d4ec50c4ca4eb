// Package logs adds to each line what its context knows: the request, the tenant and the trace.
package logs

import (
	"context"
	"log/slog"

	"github.com/google/uuid"
	"go.opentelemetry.io/otel/trace"
)

// Fields say what work a line belongs to. The request's own goroutine fills them in as it learns them.
type Fields struct {
	RequestID string
	// Route is a pattern and not a URL, which may hold a flow's id or a search.
	Route  string
	Tenant uuid.UUID
}

type fieldsKey struct{}

// With puts fields in a context.
func With(ctx context.Context, fields *Fields) context.Context {
	return context.WithValue(ctx, fieldsKey{}, fields)
}

// TenantOf returns zero unless ctx belongs to a tenant's request or job.
func TenantOf(ctx context.Context) uuid.UUID {
	if fields, ok := ctx.Value(fieldsKey{}).(*Fields); ok {
		return fields.Tenant
	}
	return uuid.Nil
}

// Wrap returns a logger that adds the fields.
func Wrap(logger *slog.Logger) *slog.Logger {
	if _, wrapped := logger.Handler().(handler); wrapped {
		return logger
	}
	return slog.New(handler{logger.Handler()})
}

type handler struct{ slog.Handler }

func (h handler) Handle(ctx context.Context, record slog.Record) error {
	if fields, ok := ctx.Value(fieldsKey{}).(*Fields); ok {
		if fields.RequestID != "" {
			record.AddAttrs(slog.String("request_id", fields.RequestID), slog.String("route", fields.Route))
		}
		if fields.Tenant != uuid.Nil {
			record.AddAttrs(slog.String("tenant_id", fields.Tenant.String()))
		}
	}
	if span := trace.SpanContextFromContext(ctx); span.IsSampled() {
		record.AddAttrs(slog.String("trace_id", span.TraceID().String()))
	}
	return h.Handler.Handle(ctx, record)
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(attrs)}
}
func (h handler) WithGroup(name string) slog.Handler { return handler{h.Handler.WithGroup(name)} }
