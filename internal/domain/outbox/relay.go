package outbox

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/domain/outbox/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/jobs"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/wake"
)

const (
	batchSize = 200
	// orphanedAfter is when an event's row shows that its node did not live to send it.
	orphanedAfter = 3 * time.Second
)

var (
	promptly = wake.Gather{Least: 5 * time.Millisecond, Most: 5 * time.Millisecond}
	lazily   = wake.Gather{Least: 250 * time.Millisecond, Most: orphanedAfter * 2 / 3}
)

// Relay empties outboxes. After a crash it may repeat itself: a repeated job finds
// its row gone, but a listener can see an event twice.
type Relay struct {
	registry *tenant.Registry
	queue    func(context.Context, []jobs.Ref) error
	publish  func(Event)

	draining, tidying *wake.Worker

	mu sync.Mutex
	// lines holds each tenant's last dispatch that has not ended.
	lines map[uuid.UUID]*Dispatch
	// sent holds each tenant's events that have gone out, and still have a row.
	sent map[uuid.UUID][]uuid.UUID
}

// NewRelay makes a relay that hands jobs to queue and events to publish.
func NewRelay(registry *tenant.Registry, logger *slog.Logger, queue func(context.Context, []jobs.Ref) error, publish func(Event)) *Relay {
	r := &Relay{registry: registry, queue: queue, publish: publish, lines: map[uuid.UUID]*Dispatch{}, sent: map[uuid.UUID][]uuid.UUID{}}
	r.draining = wake.New("relay the outbox", promptly, logger, registry.Tend(r.Drain))
	r.tidying = wake.New("remove sent events", lazily, logger, r.tidy)
	return r
}

// Wake asks for Drain.
func (r *Relay) Wake(tenant uuid.UUID) { r.draining.Wake(tenant) }

// Run works until ctx ends.
func (r *Relay) Run(ctx context.Context) {
	var group sync.WaitGroup
	group.Go(func() { r.tidying.Run(ctx) })
	r.draining.Run(ctx)
	group.Wait()
}

// Flush does now all that is waiting. It is for a process that is about to end.
func (r *Relay) Flush(ctx context.Context) error {
	return errors.Join(r.tidying.Flush(ctx), r.draining.Flush(ctx))
}

// Chore relays what a node that died could not.
func (r *Relay) Chore() tenant.Chore {
	return tenant.Chore{Source: "oselia_outbox WHERE NOT relayed", Do: r.Drain}
}

// Drain relays the jobs in one tenant's outbox, and the events that are orphaned.
func (r *Relay) Drain(ctx context.Context, t *tenant.Tenant) error {
	for more := true; more; {
		err := r.registry.Write(ctx, t, uuid.Nil, func(s *pg.Session) error {
			rows, err := db.New(s).Waiting(ctx, db.WaitingParams{Orphaned: firstIDAt(time.Now().Add(-orphanedAfter)), FetchRows: batchSize})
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

// firstIDAt relies on a UUIDv7 starting with 48 bits of milliseconds.
func firstIDAt(at time.Time) (id uuid.UUID) {
	binary.BigEndian.PutUint64(id[:], uint64(at.UnixMilli())<<16)
	return id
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
	sent := r.sentBy(t.ID)
	for _, row := range rows {
		if row.Kind == kindEvent && !slices.Contains(sent, row.ID) {
			r.publish(Event{Tenant: t.ID, Channel: row.Name, Key: row.Subject, Users: row.Recipients, Data: row.Payload})
		}
	}
	return db.New(s.AtCommit()).Relayed(ctx, ids)
}

func (r *Relay) sentBy(tenant uuid.UUID) []uuid.UUID {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.sent[tenant]
}

// tidy removes the rows of sent events. What it fails to remove is sent again one day, and no worse.
func (r *Relay) tidy(ctx context.Context, id uuid.UUID) error {
	sent := r.sentBy(id)
	if len(sent) == 0 {
		return nil
	}
	err := r.registry.Tend(func(ctx context.Context, t *tenant.Tenant) error {
		return r.registry.Write(ctx, t, uuid.Nil, func(s *pg.Session) error {
			return errors.Join(db.New(s.AtCommit()).RemoveEvents(ctx, sent), s.Hasten())
		})
	})(ctx, id)
	r.mu.Lock()
	defer r.mu.Unlock()
	// Flush may have done the same meanwhile.
	if now := r.sent[id]; err == nil && len(now) >= len(sent) && now[0] == sent[0] {
		if r.sent[id] = now[len(sent):]; len(now) == len(sent) {
			delete(r.sent, id)
		}
	}
	return err
}
