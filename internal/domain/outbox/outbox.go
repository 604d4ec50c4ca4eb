// Package outbox lets jobs and events commit with a tenant's rows, on any tier,
// and relays them afterwards.
package outbox

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"log/slog"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/outbox/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/jobs"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/wake"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

const (
	kindJob   = "job"
	kindEvent = "event"

	batchSize = 200
	gather    = 5 * time.Millisecond
)

// Event is a published event, on its way to listeners.
type Event struct {
	Tenant  uuid.UUID
	Channel string
	Key     uuid.UUID
	// Users is nil unless the event is addressed.
	Users []uuid.UUID
	Data  json.RawMessage
}

// AddJob writes a job when s commits.
func AddJob(ctx context.Context, s *pg.Session, name string, user uuid.UUID, args any, due time.Time) error {
	return add(ctx, s, db.AddParams{Kind: kindJob, Name: name, Subject: user, DueAt: due}, args)
}

// AddEvent writes an event when s commits.
func AddEvent(ctx context.Context, s *pg.Session, event Event, now time.Time) error {
	return add(ctx, s, db.AddParams{Kind: kindEvent, Name: event.Channel, Subject: event.Key, Recipients: event.Users, DueAt: now}, event.Data)
}

func add(ctx context.Context, s *pg.Session, row db.AddParams, payload any) (err error) {
	row.ID = app.NewID()
	if row.Payload, err = json.Marshal(payload); err != nil {
		return fmt.Errorf("encode %s %s: %w", row.Kind, row.Name, err)
	}
	return db.New(s.AtCommit()).Add(ctx, row)
}

// FindJob returns a waiting job's name, user and arguments, or pgx.ErrNoRows if it is done.
func FindJob(ctx context.Context, s *pg.Session, id uuid.UUID) (name string, user uuid.UUID, args json.RawMessage, err error) {
	row, err := db.New(s).Job(ctx, id)
	return row.Name, row.Subject, row.Payload, err
}

// ClaimJob removes a job as part of s and returns its arguments, or
// pgx.ErrNoRows if another transaction got there first.
func ClaimJob(ctx context.Context, s *pg.Session, id uuid.UUID) (json.RawMessage, error) {
	return db.New(s).ClaimJob(ctx, id)
}

// JobsDue lists the jobs whose time has come.
func JobsDue(ctx context.Context, s *pg.Session, now time.Time) (due []jobs.Ref, err error) {
	rows, err := db.New(s).JobsDue(ctx, now)
	for _, row := range rows {
		due = append(due, jobs.Ref{Tenant: row.TenantID, ID: row.ID, Name: row.Name})
	}
	return due, err
}

// Relay empties outboxes. After a crash it may repeat itself: a repeated job finds
// its row gone, but a listener can see an event twice.
type Relay struct {
	*wake.Worker
	registry *tenant.Registry
	queue    func(context.Context, []jobs.Ref) error
	publish  func(Event)
}

// NewRelay makes a relay that hands jobs to queue and events to publish.
func NewRelay(registry *tenant.Registry, logger *slog.Logger, queue func(context.Context, []jobs.Ref) error, publish func(Event)) *Relay {
	r := &Relay{registry: registry, queue: queue, publish: publish}
	r.Worker = wake.New("relay the outbox", gather, logger, registry.Tend(r.Drain))
	return r
}

// Chore relays what a node that died could not.
func (r *Relay) Chore() tenant.Chore {
	return tenant.Chore{Source: "oselia_outbox WHERE NOT relayed", Do: r.Drain}
}

// Drain relays all that waits in one tenant's outbox.
func (r *Relay) Drain(ctx context.Context, t *tenant.Tenant) error {
	for more := true; more; {
		err := r.registry.Write(ctx, t, uuid.Nil, func(s *pg.Session) error {
			rows, err := db.New(s).Waiting(ctx, batchSize)
			more = len(rows) == batchSize
			if err != nil || len(rows) == 0 {
				return err
			}
			return r.relay(ctx, s, t, rows)
		})
		if err != nil {
			return fmt.Errorf("relay the outbox of %s: %w", t.Slug, err)
		}
	}
	return nil
}

func (r *Relay) relay(ctx context.Context, s *pg.Session, t *tenant.Tenant, rows []db.WaitingRow) error {
	ids := make([]uuid.UUID, len(rows))
	var refs []jobs.Ref
	for i, row := range rows {
		ids[i] = row.ID
		if row.Kind == kindJob {
			refs = append(refs, jobs.Ref{Tenant: t.ID, ID: row.ID, Name: row.Name, Delay: row.DueAt.Sub(r.registry.Now())})
		}
	}
	if err := r.queue(ctx, refs); err != nil {
		return err
	}
	for _, row := range rows {
		if row.Kind == kindEvent {
			r.publish(Event{Tenant: t.ID, Channel: row.Name, Key: row.Subject, Users: row.Recipients, Data: row.Payload})
		}
	}
	return db.New(s.AtCommit()).Relayed(ctx, ids)
}
