package outbox

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/outbox/db"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// maxQueueing is how long events wait for those of a commit that began before theirs, and is stuck.
const maxQueueing = 200 * time.Millisecond

// Dispatch is the events of one transaction. Its own node sends them from memory, as soon as it has
// committed. Their rows are read only if the node dies first.
type Dispatch struct {
	relay  *Relay
	tenant uuid.UUID
	events []Event
	ids    []uuid.UUID
	// before is closed once the tenant's previous dispatch has ended, and ended once this one has.
	before, ended chan struct{}
}

// Dispatch writes a tenant's events when s commits. Call it last, while s holds its locks: dispatches
// go out in the order of these calls, and so in that of the commits. End must follow.
func (r *Relay) Dispatch(ctx context.Context, s *pg.Session, tenant uuid.UUID, events []Event) (*Dispatch, error) {
	var ids []uuid.UUID
	for _, e := range events {
		row := db.AddParams{ID: app.NewID(), Kind: kindEvent, Name: e.Channel, Subject: e.Key, Recipients: e.Users, Payload: e.Data, DueAt: r.registry.Now()}
		if err := db.New(s.AtCommit()).Add(ctx, row); err != nil {
			return nil, err
		}
		ids = append(ids, row.ID)
	}
	return r.lineUp(tenant, events, ids), nil
}

func (r *Relay) lineUp(tenant uuid.UUID, events []Event, ids []uuid.UUID) *Dispatch {
	d := &Dispatch{relay: r, tenant: tenant, events: events, ids: ids, ended: make(chan struct{})}
	r.mu.Lock()
	defer r.mu.Unlock()
	if last := r.lines[tenant]; last != nil {
		d.before = last.ended
	}
	r.lines[tenant] = d
	return d
}

// End takes what became of the transaction, and sends the events if that is nil. The dispatch may be nil.
func (d *Dispatch) End(outcome error) {
	if d == nil {
		return
	}
	if d.before != nil {
		select {
		case <-d.before:
		case <-time.After(maxQueueing):
		}
	}
	r := d.relay
	defer d.leave()
	if pg.IsUnavailable(outcome) {
		// A commit whose reply was lost may have happened all the same.
		time.AfterFunc(orphanedAfter, func() { r.Wake(d.tenant) })
	}
	if outcome != nil {
		return
	}
	r.mu.Lock()
	r.sent[d.tenant] = append(r.sent[d.tenant], d.ids...)
	r.mu.Unlock()
	for _, event := range d.events {
		r.publish(event)
	}
	r.tidying.Wake(d.tenant)
}

func (d *Dispatch) leave() {
	close(d.ended)
	d.relay.mu.Lock()
	defer d.relay.mu.Unlock()
	if d.relay.lines[d.tenant] == d {
		delete(d.relay.lines, d.tenant)
	}
}
