// Package move takes a tenant to another tier or cluster while it is in use.
//
// A move is a leased job in the control schema. Each step can be repeated, so
// whoever takes the lease after a crash goes on from the step that is recorded.
package move

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/move/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// A crashed move is taken over within lease + pollEvery.
const (
	lease     = 3 * time.Second
	pollEvery = 500 * time.Millisecond
)

// The steps.
const (
	queued     = "queued"
	copying    = "copying"
	catchingUp = "catching_up"
	// removing follows the cut-over, and so cannot be undone.
	removing = "removing"
	undoing  = "undoing"

	Done      = "done"
	Cancelled = "cancelled"
	Failed    = "failed"
)

var (
	// ErrThere means that there is nothing to move.
	ErrThere          = app.Conflict("already_there", "The tenant is on that tier and cluster already.")
	errNotCancellable = app.Conflict("not_cancellable", "No move is under way, or it has passed the cut-over.")
)

// Place is a tier on a cluster.
type Place struct {
	Tier    pg.Tier `json:"tier" enum:"row,schema,database"`
	Cluster string  `json:"cluster,omitempty" maxLength:"100" doc:"Defaults to the one that the tenant is on."`
}

// PlaceOf describes a placement.
func PlaceOf(p pg.Placement) Place { return Place{p.Tier(), tenant.ClusterName(p)} }

// Move is one move's progress.
type Move struct {
	ID         uuid.UUID  `json:"id"`
	Tenant     uuid.UUID  `json:"tenant_id"`
	From       Place      `json:"from"`
	To         Place      `json:"to"`
	Step       string     `json:"step" enum:"queued,copying,catching_up,removing,undoing,done,cancelled,failed"`
	RowsCopied int64      `json:"rows_copied"`
	RowsTotal  int64      `json:"rows_total"`
	PauseMS    int64      `json:"pause_ms" doc:"How long requests waited at the cut-over."`
	Failure    string     `json:"failure" doc:"What last went wrong. A move that is not finished tries again."`
	StartedAt  time.Time  `json:"started_at"`
	FinishedAt *time.Time `json:"finished_at"`
}

func placements(row db.OseliaControlMove) (from, to pg.Placement) {
	return pg.Placement{Cluster: row.FromCluster, Database: row.FromDatabase, Schema: row.FromSchema},
		pg.Placement{Cluster: row.ToCluster, Database: row.ToDatabase, Schema: row.ToSchema}
}

func toMove(row db.OseliaControlMove) Move {
	from, to := placements(row)
	return Move{row.ID, row.Tenant, PlaceOf(from), PlaceOf(to), row.Step, row.RowsCopied, row.RowsTotal, row.PauseMs, row.Failure, row.StartedAt, row.FinishedAt}
}

func toMoves(rows []db.OseliaControlMove, err error) ([]Move, error) {
	moves := make([]Move, len(rows))
	for i, row := range rows {
		moves[i] = toMove(row)
	}
	return moves, err
}

// Mover starts moves, and carries them out.
type Mover struct {
	// Reached is told of each point that a move passes on this node. Tests crash there.
	Reached func(point string)

	runner   *txn.Runner
	registry *tenant.Registry
	queries  *db.Queries
}

// New makes a mover.
func New(runner *txn.Runner) *Mover {
	return &Mover{Reached: func(string) {}, runner: runner, registry: runner.Registry, queries: db.New(runner.Registry.Cluster.Control)}
}

// Start records a move. Any running node takes it up, and so does Follow.
func (m *Mover) Start(ctx context.Context, t *tenant.Tenant, place Place) (Move, error) {
	from := t.Placement
	to, err := m.registry.Choose(ctx, cmp.Or(place.Cluster, from.Cluster), place.Tier, t.Slug)
	switch {
	case err != nil:
		return Move{}, err
	case PlaceOf(to) == PlaceOf(from):
		return Move{}, ErrThere
	case !t.Migrated:
		return Move{}, tenant.ErrBehind
	}
	row, err := m.queries.Start(ctx, db.StartParams{
		ID: app.NewID(), Tenant: t.ID, FromCluster: from.Cluster, FromDatabase: from.Database, FromSchema: from.Schema,
		ToCluster: to.Cluster, ToDatabase: to.Database, ToSchema: to.Schema,
	})
	switch {
	case pg.IsUniqueViolation(err):
		return Move{}, tenant.ErrMoving
	case errors.Is(err, pgx.ErrNoRows):
		return Move{}, app.Conflict("wrong_status", "Only an active or a blocked tenant can be moved.")
	case err != nil:
		return Move{}, err
	}
	move := toMove(row)
	m.runner.Note(ctx, t, "tenant.move_started", app.Diff(move.From, move.To))
	return move, nil
}

// Cancel asks for a tenant's move to be undone. The tenant is served throughout.
func (m *Mover) Cancel(ctx context.Context, t *tenant.Tenant) (Move, error) {
	row, err := m.queries.Cancel(ctx, t.ID)
	if errors.Is(err, pgx.ErrNoRows) {
		return Move{}, errNotCancellable
	} else if err != nil {
		return Move{}, err
	}
	m.runner.Note(ctx, t, "tenant.move_cancelled", nil)
	return toMove(row), nil
}

// Of lists a tenant's latest moves, newest first.
func (m *Mover) Of(ctx context.Context, id uuid.UUID) ([]Move, error) {
	return toMoves(m.queries.MovesOf(ctx, id))
}

// UnderWay lists the moves that are not finished.
func (m *Mover) UnderWay(ctx context.Context) ([]Move, error) {
	return toMoves(m.queries.UnderWay(ctx))
}

// Run takes up moves that nobody holds, until ctx ends. One that has begun never
// waits its turn, since its tenant may be frozen.
func (m *Mover) Run(ctx context.Context) {
	var group sync.WaitGroup
	defer group.Wait()
	var running atomic.Int64
	for ticker := time.NewTicker(pollEvery); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		unleased, _ := m.queries.Unleased(ctx) // the bus reports an outage
		for _, row := range unleased {
			if row.Step == queued && running.Load() >= int64(m.registry.Cluster.Copies()) {
				continue
			}
			if j := m.take(ctx, row.ID); j != nil {
				running.Add(1)
				group.Go(func() {
					defer running.Add(-1)
					j.run(ctx)
				})
			}
		}
	}
}

// Follow reports on a move until it is finished, and carries it out unless another process does.
func (m *Mover) Follow(ctx context.Context, id uuid.UUID, report func(Move)) (Move, error) {
	var group sync.WaitGroup
	defer group.Wait()
	for ticker := time.NewTicker(pollEvery / 5); ; {
		if j := m.take(ctx, id); j != nil {
			group.Go(func() { j.run(ctx) })
		}
		if row, err := m.queries.Move(ctx, id); err == nil {
			if report(toMove(row)); row.FinishedAt != nil {
				return toMove(row), nil
			}
		} else if !pg.IsUnavailable(err) {
			return Move{}, err
		}
		select {
		case <-ctx.Done():
			return Move{}, ctx.Err()
		case <-ticker.C:
		}
	}
}
