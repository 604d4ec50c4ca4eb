package telemetry

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/getsentry/sentry-go"
)

// Sentry receives the log's errors, and those of the pages.
type Sentry struct {
	hub *sentry.Hub
	dsn *sentry.Dsn
}

// NewSentry connects to nothing yet.
func NewSentry(dsn, version string) (*Sentry, error) {
	dsn = strings.TrimSpace(dsn)
	parsed, err := sentry.NewDsn(dsn)
	if err != nil {
		return nil, errors.New("write it like https://KEY@sentry.example.com/PROJECT")
	}
	client, err := sentry.NewClient(sentry.ClientOptions{Dsn: dsn, Release: version, MaxBreadcrumbs: 30})
	if err != nil {
		return nil, err
	}
	return &Sentry{sentry.NewHub(client, sentry.NewScope()), parsed}, nil
}

// Flush sends what is waiting, for up to two seconds.
func (s *Sentry) Flush() { s.hub.Flush(2 * time.Second) }

// Logger also sends each error to Sentry, with the lines before it as breadcrumbs.
// Sentry so learns nothing that is not in the log.
func (s *Sentry) Logger(logger *slog.Logger) *slog.Logger {
	return slog.New(capturing{Handler: logger.Handler(), hub: s.hub})
}

type capturing struct {
	slog.Handler
	hub   *sentry.Hub
	attrs []slog.Attr
}

func (c capturing) WithAttrs(attrs []slog.Attr) slog.Handler {
	return capturing{c.Handler.WithAttrs(attrs), c.hub, slices.Concat(c.attrs, attrs)}
}

func (c capturing) WithGroup(name string) slog.Handler {
	return capturing{c.Handler.WithGroup(name), c.hub, c.attrs}
}

// tagged are the fields by which events can be searched.
var tagged = []string{"request_id", "route", "tenant", "tenant_id", "trace_id", "app"}

func (c capturing) Handle(ctx context.Context, record slog.Record) error {
	if record.Level < slog.LevelInfo {
		return c.Handler.Handle(ctx, record)
	}
	fields, tags := map[string]any{}, map[string]string{}
	for _, attr := range slices.AppendSeq(slices.Clone(c.attrs), record.Attrs) {
		if fields[attr.Key] = attr.Value.String(); slices.Contains(tagged, attr.Key) {
			tags[attr.Key] = attr.Value.String()
		}
	}
	level := sentry.LevelInfo
	if record.Level >= slog.LevelError {
		cause, _ := fields["error"].(string)
		level = sentry.LevelError
		c.hub.CaptureEvent(&sentry.Event{
			Level: level, Message: record.Message, Tags: tags, Transaction: tags["route"], Contexts: map[string]sentry.Context{"log": fields},
			Exception: []sentry.Exception{{Type: record.Message, Value: cause}},
		})
	} else if record.Level >= slog.LevelWarn {
		level = sentry.LevelWarning
	}
	c.hub.AddBreadcrumb(&sentry.Breadcrumb{Category: "log", Level: level, Message: record.Message, Data: fields, Timestamp: record.Time}, nil)
	return c.Handler.Handle(ctx, record)
}
