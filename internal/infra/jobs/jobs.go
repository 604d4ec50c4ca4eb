// Package jobs runs background work on River, in the main database. A job holds
// only ids: its arguments stay in its tenant's own storage.
package jobs

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"
	"github.com/riverqueue/river/rivertype"

	"github.com/oselia-platform/oselia/internal/infra/ratelimit"
	"github.com/oselia-platform/oselia/internal/infra/turns"
)

const (
	schema     = "oselia_jobs"
	workers    = 8
	jobTimeout = time.Minute
)

// Ref points to a job in a tenant's outbox.
type Ref struct {
	Tenant uuid.UUID `json:"tenant"`
	ID     uuid.UUID `json:"id"`
	// Name is the job's full name, for whoever reads the queue.
	Name  string        `json:"name"`
	Delay time.Duration `json:"-"`
}

// Kind implements river.JobArgs.
func (Ref) Kind() string { return "tenant_job" }

type upkeep struct{}

func (upkeep) Kind() string { return "upkeep" }

// Options configures a Queue.
type Options struct {
	// Node names this process among those that work on the queue.
	Node string
	// PollOnly is for a pooler, through which LISTEN does not work.
	PollOnly bool
	Logger   *slog.Logger
	// Work runs one job. It may be called again for a job that has succeeded.
	Work func(context.Context, Ref) error
	// Upkeep runs every UpkeepInterval, on one node.
	Upkeep         func(context.Context) error
	UpkeepInterval time.Duration
}

// Queue is a node's handle on the job queue.
type Queue struct {
	client *river.Client[pgx.Tx]
	pool   *pgxpool.Pool

	allowance *ratelimit.Limiter
	turns     *turns.Turns
	// inHand has the ids of the jobs that this node is running.
	inHand sync.Map
}

// Migrate creates or updates the queue's tables. Only one node may run it at a time.
func Migrate(ctx context.Context, pool *pgxpool.Pool) error {
	if _, err := pool.Exec(ctx, "CREATE SCHEMA IF NOT EXISTS "+schema); err != nil {
		return err
	}
	migrator, err := rivermigrate.New(riverpgxv5.New(pool), &rivermigrate.Config{Schema: schema, Logger: slog.New(slog.DiscardHandler)})
	if err == nil {
		_, err = migrator.Migrate(ctx, rivermigrate.DirectionUp, nil)
	}
	if err != nil {
		return fmt.Errorf("migrate the job queue: %w", err)
	}
	return nil
}

// New makes a queue that accepts jobs. It works on them only during Run.
func New(pool *pgxpool.Pool, options Options) (*Queue, error) {
	q := &Queue{pool: pool, allowance: ratelimit.New(allowancePerSecond, allowanceBurst), turns: turns.New(workersPerTenant, workers)}
	registered := river.NewWorkers()
	river.AddWorker(registered, river.WorkFunc(func(ctx context.Context, job *river.Job[Ref]) error {
		q.inHand.Store(job.ID, nil)
		defer q.inHand.Delete(job.ID)
		if job.Queue == bulkQueue {
			return options.Work(ctx, job.Args)
		}
		return q.inTurn(ctx, job.Args.Tenant, func() error { return options.Work(ctx, job.Args) })
	}))
	river.AddWorker(registered, &upkeepWorker{run: options.Upkeep, limit: options.UpkeepInterval})
	client, err := river.NewClient(riverpgxv5.New(pool), &river.Config{
		ID:                   options.Node,
		Schema:               schema,
		Workers:              registered,
		Queues:               map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: workers}, bulkQueue: {MaxWorkers: bulkWorkers}},
		PollOnly:             options.PollOnly,
		JobTimeout:           jobTimeout,
		RescueStuckJobsAfter: 2 * jobTimeout,
		SoftStopTimeout:      10 * time.Second,
		Logger:               slog.New(warningsOnly{options.Logger.Handler()}),
		ErrorHandler:         reporter{options.Logger},
		PeriodicJobs: []*river.PeriodicJob{river.NewPeriodicJob(
			river.PeriodicInterval(options.UpkeepInterval),
			func() (river.JobArgs, *river.InsertOpts) { return upkeep{}, &river.InsertOpts{MaxAttempts: 1} },
			nil,
		)},
	})
	q.client = client
	return q, err
}

// Add queues jobs.
func (q *Queue) Add(ctx context.Context, refs []Ref) error {
	if len(refs) == 0 {
		return nil
	}
	params := make([]river.InsertManyParams, len(refs))
	for i, ref := range refs {
		params[i] = river.InsertManyParams{Args: ref, InsertOpts: &river.InsertOpts{Queue: q.queueFor(ref)}}
		if ref.Delay > 0 {
			params[i].InsertOpts.ScheduledAt = time.Now().Add(ref.Delay)
		}
	}
	_, err := q.client.InsertMany(ctx, params)
	return err
}

// Run works on jobs until ctx ends, and then lets those in hand finish.
func (q *Queue) Run(ctx context.Context) error {
	if err := q.client.Start(ctx); err != nil {
		return fmt.Errorf("start the job queue: %w", err)
	}
	<-q.client.Stopped()
	return nil
}

// IsLater reports whether err comes from Later.
func IsLater(err error) bool {
	_, later := errors.AsType[*river.JobSnoozeError](err)
	return later
}

// Later is what Work returns to try again after a delay, using up no attempt.
func Later(delay time.Duration) error { return river.JobSnooze(delay) }

type upkeepWorker struct {
	river.WorkerDefaults[upkeep]
	run   func(context.Context) error
	limit time.Duration
}

func (w *upkeepWorker) Work(ctx context.Context, _ *river.Job[upkeep]) error { return w.run(ctx) }
func (w *upkeepWorker) Timeout(*river.Job[upkeep]) time.Duration             { return w.limit }

type reporter struct{ logger *slog.Logger }

func (r reporter) HandleError(ctx context.Context, job *rivertype.JobRow, err error) *river.ErrorHandlerResult {
	r.logger.ErrorContext(ctx, "a job failed", "kind", job.Kind, "job", string(job.EncodedArgs), "attempt", job.Attempt, "error", err)
	return nil
}

func (r reporter) HandlePanic(ctx context.Context, job *rivertype.JobRow, value any, trace string) *river.ErrorHandlerResult {
	return r.HandleError(ctx, job, fmt.Errorf("panic: %v\n%s", value, trace))
}

// warningsOnly drops River's running commentary. Its errors become warnings: it tries again
// by itself, and has several a second while the database is down.
type warningsOnly struct{ slog.Handler }

func (w warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && ctx.Err() == nil && w.Handler.Enabled(ctx, level)
}

func (w warningsOnly) Handle(ctx context.Context, record slog.Record) error {
	record.Level = slog.LevelWarn
	return w.Handler.Handle(ctx, record)
}
