package tenant

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// fenceWait is how long work waits for a tenant that is between two placements.
const fenceWait = 10 * time.Second

// Read runs fn on a tenant's rows, wherever they are now. User may be zero.
func (r *Registry) Read(ctx context.Context, t *Tenant, user uuid.UUID, fn func(*pg.Session) error) error {
	return r.follow(ctx, t, user, r.Cluster.Read, fn)
}

// Write runs fn in a transaction on a tenant's rows, wherever they are now.
func (r *Registry) Write(ctx context.Context, t *Tenant, user uuid.UUID, fn func(*pg.Session) error) error {
	return r.follow(ctx, t, user, r.Cluster.Write, fn)
}

type opener func(context.Context, pg.Scope, func(*pg.Session) error) error

// follow looks the tenant up again for as long as the fence turns it away.
func (r *Registry) follow(ctx context.Context, t *Tenant, user uuid.UUID, open opener, fn func(*pg.Session) error) error {
	var since time.Time
	t = r.Current(ctx, t)
	for pause := time.Millisecond; ; pause = min(2*pause, max(10*time.Millisecond, time.Since(since)/10)) {
		if t.Keys == nil {
			return ErrLocked
		}
		err := open(ctx, pg.Scope{Placement: t.Placement, Tenant: t.ID, User: user}, fn)
		// A move may have removed the database before this node heard of it.
		if !errors.Is(err, pg.ErrNotHere) && (!pg.IsGone(err) || !since.IsZero()) {
			return err
		}
		if since.IsZero() {
			since = time.Now()
		} else if time.Since(since) > fenceWait {
			return fmt.Errorf("%w: tenant %s: %w", pg.ErrUnavailable, t.Slug, err)
		}
		time.Sleep(pause)
		moved, err := r.load(ctx, ref{id: t.ID})
		if err != nil {
			return err
		}
		if moved.Placement != t.Placement {
			r.Bus.Forget(t.ID)
		}
		t = moved
	}
}

// Tend runs background work for a tenant. One whose rows cannot be used has none
// that could be done.
func (r *Registry) Tend(work func(context.Context, *Tenant) error) func(context.Context, uuid.UUID) error {
	return func(ctx context.Context, id uuid.UUID) error {
		t, err := r.ByID(ctx, id)
		switch {
		case errors.Is(err, ErrUnknown):
			return nil
		case err != nil:
			return err
		case t.Status == restoring || t.Usable() != nil:
			return nil //nolint:nilerr // it is passed over until it is served
		}
		return work(ctx, t)
	}
}
