package move

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/move/db"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/pace"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

const (
	// fewChanges is a round small enough to make requests wait for the next.
	fewChanges = 200
	maxRounds  = 30

	// The wait for open transactions starts short, since new writers queue behind it.
	firstWait = 50 * time.Millisecond
	lastWait  = 3 * time.Second
)

// Points lists, in order, what Mover.Reached is told of in a move that succeeds.
var Points = []string{"provisioned", "capturing", "copied", "verified", "frozen", "synced", "switched", "opened", "removed"}

func (j *job) seize(ctx context.Context, p pg.Placement, arriving bool) (*pg.Site, error) {
	site, err := j.registry.Cluster.Visit(ctx, p, j.row.Tenant)
	if err != nil {
		return nil, err
	}
	if err := site.Seize(ctx, j.row.Epoch, arriving); err != nil {
		site.Close()
		return nil, err
	}
	return site, nil
}

// patiently tries again, with a longer wait, for as long as open transactions keep the fence from changing.
func patiently(ctx context.Context, try func(wait time.Duration) error) error {
	for wait := firstWait; ; wait += wait / 2 {
		if err := try(wait); !errors.Is(err, pg.ErrWritersBusy) || wait > lastWait {
			return err
		}
		if !pace.Wait(ctx, wait) {
			return ctx.Err()
		}
	}
}

// carry takes the move from wherever it is to the cut-over.
func (j *job) carry(ctx context.Context) error {
	if j.row.Step == queued {
		if err := j.registry.Provision(ctx, j.to); err != nil {
			return err
		}
		j.Reached("provisioned")
		if err := j.advance(ctx, copying); err != nil {
			return err
		}
	}
	from, err := j.seize(ctx, j.from, false)
	if err != nil {
		return err
	}
	defer from.Close()
	// This also thaws a tenant whose mover died at the cut-over.
	if err := patiently(ctx, func(wait time.Duration) error { return from.Fence(ctx, pg.Capturing, wait) }); err != nil {
		return err
	}
	j.Reached("capturing")
	// The source may have been migrated since.
	if err := j.registry.Provision(ctx, j.to); err != nil {
		return err
	}
	to, err := j.seize(ctx, j.to, true)
	if err != nil {
		return err
	}
	defer to.Close()

	if j.row.Step == copying {
		if err := pg.Copy(ctx, from, to, func(done, total int64) { j.copied.Store(done); j.total.Store(total) }); err != nil {
			return err
		}
		j.Reached("copied")
		if err := j.advance(ctx, catchingUp); err != nil {
			return err
		}
	}
	if _, err := pg.CatchUp(ctx, from, to, true); err != nil {
		return err
	}
	j.Reached("verified")
	return patiently(ctx, func(wait time.Duration) error {
		if err := closeIn(ctx, from, to); err != nil {
			return err
		}
		return j.cutOver(ctx, from, to, wait)
	})
}

// closeIn catches up until little is left.
func closeIn(ctx context.Context, from, to *pg.Site) error {
	for range maxRounds {
		if changes, err := pg.CatchUp(ctx, from, to, false); err != nil || changes < fewChanges {
			return err
		}
	}
	return nil
}

// cutOver is the only time at which requests wait. The source never opens again once
// the route has changed, and the target never before.
func (j *job) cutOver(ctx context.Context, from, to *pg.Site, wait time.Duration) error {
	ctx, done := context.WithTimeout(context.WithoutCancel(ctx), briefly)
	defer done()
	began := time.Now()
	if err := from.Fence(ctx, pg.Frozen, wait); err != nil {
		return err
	}
	j.Reached("frozen")
	if _, err := pg.CatchUp(ctx, from, to, false); err != nil {
		return err
	}
	j.Reached("synced")
	err := j.registry.Change(ctx, j.row.Tenant, func(tx pgx.Tx) error {
		_, err := db.New(tx).CutOver(ctx, db.CutOverParams{ID: j.row.ID, Epoch: j.row.Epoch})
		return err
	})
	if errors.Is(err, pgx.ErrNoRows) {
		return errCancelled // or taken over, which shows next
	} else if err != nil {
		return err
	}
	j.row.Step, j.row.Failures, j.row.Failure = removing, 0, ""
	j.Reached("switched")
	if err := to.Fence(ctx, pg.Active, 0); err != nil {
		return err
	}
	j.row.PauseMs = time.Since(began).Milliseconds()
	j.Reached("opened")
	return j.advance(ctx, removing)
}

// open lets requests in at a placement, and stops capturing them.
func (j *job) open(ctx context.Context, p pg.Placement) error {
	site, err := j.seize(ctx, p, false)
	if err != nil {
		return err
	}
	defer site.Close()
	if err := site.Fence(ctx, pg.Active, 0); err != nil {
		return err
	}
	return site.ClearLog(ctx)
}

// vacate removes the copy that is not in use. One that stays out of reach is left, and named.
func (j *job) vacate(ctx context.Context, p pg.Placement) error {
	if j.row.Failures >= maxTidyFailures {
		j.row.Failure = fmt.Sprintf("the tenant's rows in %s could not be removed; %s", p, j.row.Failure)
	} else if err := j.registry.Cluster.Vacate(ctx, p, j.row.Tenant, j.row.Epoch); err != nil {
		return err
	}
	return j.registry.Unregister(ctx, p)
}

func (j *job) finish(ctx context.Context) error {
	if err := j.open(ctx, j.to); err != nil {
		return err
	}
	if j.row.Failures < maxTidyFailures {
		j.row.Failure = ""
	}
	// Nodes that have not heard would otherwise lose their connections in mid-query.
	if j.from.Tier() == pg.TierDatabase {
		time.Sleep(invalidation.Reach)
	}
	if source, err := j.registry.Cluster.Visit(ctx, j.from, j.row.Tenant); err == nil {
		_ = source.AwaitReaders(ctx) // what is wrong shows next
		source.Close()
	}
	if err := j.vacate(ctx, j.from); err != nil {
		return err
	}
	j.Reached("removed")
	return j.end(ctx, Done, "tenant.moved", app.Diff(PlaceOf(j.from), PlaceOf(j.to)))
}

func (j *job) undo(ctx context.Context) error {
	if err := j.open(ctx, j.from); err != nil {
		return err
	}
	if err := j.vacate(ctx, j.to); err != nil {
		return err
	}
	if j.row.Cancel {
		return j.advance(ctx, Cancelled)
	}
	return j.end(ctx, Failed, "tenant.move_failed", nil)
}

func (j *job) end(ctx context.Context, step, action string, changes app.Changes) error {
	if t, err := j.registry.ByID(ctx, j.row.Tenant); err == nil {
		j.runner.Note(ctx, t, action, changes)
	}
	return j.advance(ctx, step)
}
