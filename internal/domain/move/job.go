package move

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/internal/domain/move/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/plain"
)

const (
	// maxFailures is how often a step is tried before the move is undone.
	maxFailures = 6
	// maxTidyFailures is how often leftovers are, before they are left.
	maxTidyFailures = 100
	// briefly bounds work that must not be cut short by a shutdown or a cancellation.
	briefly = 15 * time.Second
)

var errCancelled = errors.New("the move was cancelled")

// job is a move while this process holds its lease.
type job struct {
	*Mover
	row           db.OseliaControlMove
	from, to      pg.Placement
	copied, total atomic.Int64
	// cancelled ends when somebody asks for that.
	cancelled context.Context
	cancel    context.CancelFunc
}

// take returns nil unless the lease was free.
func (m *Mover) take(ctx context.Context, id uuid.UUID) *job {
	row, err := m.queries.Lease(ctx, db.LeaseParams{ID: id, Seconds: lease.Seconds()})
	if err != nil {
		return nil
	}
	j := &job{Mover: m, row: row}
	j.from, j.to = placements(row)
	j.copied.Store(row.RowsCopied)
	j.total.Store(row.RowsTotal)
	return j
}

// run goes through the steps until the move is finished or one fails. It then gives
// the lease up, after a pause that grows with the failures.
func (j *job) run(ctx context.Context) {
	ctx, stop := context.WithCancelCause(txn.Unasked(ctx))
	j.cancelled, j.cancel = context.WithCancel(ctx)
	defer j.cancel()
	var group sync.WaitGroup
	id, epoch := j.row.ID, j.row.Epoch
	group.Go(func() { j.keepLease(ctx, id, epoch, stop) })
	var err error
	for err == nil && j.row.FinishedAt == nil {
		err = j.step(ctx)
	}
	interrupted := ctx.Err() != nil
	stop(nil)
	group.Wait()
	if err == nil || errors.Is(err, pg.ErrTakenOver) {
		return
	}
	ctx, done := context.WithTimeout(context.WithoutCancel(ctx), briefly)
	defer done()
	var pause time.Duration
	if !interrupted {
		pause = j.fail(ctx, err)
	}
	_, _ = j.renew(ctx, id, epoch, pause) // or else the lease runs out
}

func (j *job) renew(ctx context.Context, id uuid.UUID, epoch int64, by time.Duration) (cancel bool, err error) {
	return j.queries.Renew(ctx, db.RenewParams{ID: id, Epoch: epoch, Seconds: by.Seconds(), RowsCopied: j.copied.Load(), RowsTotal: j.total.Load()})
}

func (j *job) keepLease(ctx context.Context, id uuid.UUID, epoch int64, stop context.CancelCauseFunc) {
	for ticker := time.NewTicker(lease / 10); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		// Not cut short, or it could land after the lease has been given up.
		renewing, done := context.WithTimeout(context.WithoutCancel(ctx), lease)
		cancel, err := j.renew(renewing, id, epoch, lease)
		done()
		if errors.Is(err, pgx.ErrNoRows) {
			stop(pg.ErrTakenOver)
		} else if cancel {
			j.cancel()
		}
	}
}

func (j *job) step(ctx context.Context) error {
	switch j.row.Step {
	case removing:
		return j.finish(ctx)
	case undoing:
		return j.undo(ctx)
	}
	err := errCancelled
	if !j.row.Cancel {
		err = j.carry(j.cancelled)
	}
	if err == nil || ctx.Err() != nil || (!errors.Is(err, errCancelled) && j.cancelled.Err() == nil) {
		return err
	}
	// The cut-over may have committed although its reply was lost.
	if err := j.reread(ctx); err != nil || j.row.Step == removing {
		return err
	}
	j.row.Failures, j.row.Failure = 0, ""
	return j.advance(ctx, undoing)
}

func (j *job) reread(ctx context.Context) error {
	row, err := j.queries.Move(ctx, j.row.ID)
	if err == nil && row.Epoch != j.row.Epoch {
		return pg.ErrTakenOver
	} else if err == nil {
		j.row = row
	}
	return err
}

// advance records the next step, unless the lease has been lost.
func (j *job) advance(ctx context.Context, step string) (err error) {
	j.row.Cancel, err = j.queries.Advance(ctx, db.AdvanceParams{
		ID: j.row.ID, Epoch: j.row.Epoch, Step: step, Failures: j.row.Failures, Failure: j.row.Failure, PauseMs: j.row.PauseMs,
		RowsCopied: j.copied.Load(), RowsTotal: j.total.Load(),
	})
	if errors.Is(err, pgx.ErrNoRows) {
		return pg.ErrTakenOver
	} else if err != nil {
		return err
	}
	if j.row.Step = step; step == Done || step == Cancelled || step == Failed {
		j.row.FinishedAt = new(time.Now())
	}
	return nil
}

// fail decides what a failure means for the move, and returns how long to wait.
func (j *job) fail(ctx context.Context, cause error) time.Duration {
	j.runner.Logger.WarnContext(ctx, "a step of a move failed", "tenant", j.row.Tenant, "step", j.row.Step, "error", cause)
	if j.reread(ctx) != nil || j.row.FinishedAt != nil {
		return 0
	}
	step := j.row.Step
	if j.row.Failures++; step != undoing {
		j.row.Failure = plain.Clip(cause.Error(), 1000)
	}
	switch {
	case step == removing, step == undoing:
	case j.row.Failures >= maxFailures, errors.Is(cause, pg.ErrTablesDiffer):
		step, j.row.Failures = undoing, 0
	case errors.Is(cause, pg.ErrDiverged):
		step = copying
	}
	_ = j.advance(ctx, step) // the next holder meets the same failure
	// The first retries are at once, because the tenant may be frozen.
	return min(time.Duration(max(0, j.row.Failures-2))*2*time.Second, 20*time.Second)
}
