// Package wake runs a tenant's background work soon after a commit asks for it,
// once for however many commits asked meanwhile.
package wake

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/google/uuid"
)

const (
	workers = 4
	// After maxFailures the periodic sweep is left to find the work.
	maxFailures = 6
	// eachWaiting is what every other waiting tenant adds to the gathering, so that the work runs
	// some 200 times a second, in larger batches, and leaves the processors to requests.
	eachWaiting = 5 * time.Millisecond
)

// Worker does one kind of work, for one tenant at a time per tenant.
type Worker struct {
	name   string
	gather Gather
	work   func(ctx context.Context, tenant uuid.UUID) error
	logger *slog.Logger

	mu      sync.Mutex
	tenants map[uuid.UUID]*state
	due     []uuid.UUID
	signal  chan struct{}
}

// Gather is how long work waits after a commit has asked for it, so that further commits
// share it: Least, or up to Most while many tenants are busy.
type Gather struct{ Least, Most time.Duration }

type state struct {
	// again is set when a commit asks while the work is already under way.
	again    bool
	failures int
}

// New makes a worker.
func New(name string, gather Gather, logger *slog.Logger, work func(context.Context, uuid.UUID) error) *Worker {
	return &Worker{
		name: name, gather: gather, work: work, logger: logger,
		tenants: map[uuid.UUID]*state{}, signal: make(chan struct{}, workers),
	}
}

// Wake asks for the work to run for a tenant. It does not block.
func (w *Worker) Wake(tenant uuid.UUID) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if s := w.tenants[tenant]; s != nil {
		s.again = true
		return
	}
	w.tenants[tenant] = &state{}
	w.schedule(tenant, w.gathering())
}

func (w *Worker) gathering() time.Duration {
	return min(max(time.Duration(len(w.tenants))*eachWaiting, w.gather.Least), w.gather.Most)
}

func (w *Worker) schedule(tenant uuid.UUID, delay time.Duration) {
	time.AfterFunc(delay, func() {
		w.mu.Lock()
		w.due = append(w.due, tenant)
		w.mu.Unlock()
		select {
		case w.signal <- struct{}{}:
		default: // every worker has a signal waiting already
		}
	})
}

// Run works until ctx ends.
func (w *Worker) Run(ctx context.Context) {
	var group sync.WaitGroup
	for range workers {
		group.Go(func() {
			for ctx.Err() == nil {
				if tenant, ok := w.next(); ok {
					w.done(ctx, tenant, w.work(ctx, tenant))
					continue
				}
				select {
				case <-ctx.Done():
				case <-w.signal:
				}
			}
		})
	}
	group.Wait()
}

func (w *Worker) next() (uuid.UUID, bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.due) == 0 {
		return uuid.Nil, false
	}
	tenant := w.due[0]
	w.due = w.due[1:]
	w.tenants[tenant].again = false
	return tenant, true
}

func (w *Worker) done(ctx context.Context, tenant uuid.UUID, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	s := w.tenants[tenant]
	switch {
	case ctx.Err() != nil: // left for Flush
	case err != nil && s.failures < maxFailures:
		s.failures++
		w.schedule(tenant, time.Second<<(s.failures-1))
	case err != nil:
		w.logger.Error("background work keeps failing", "work", w.name, "tenant", tenant, "error", err)
		delete(w.tenants, tenant)
	case s.again:
		s.failures = 0
		w.schedule(tenant, w.gathering())
	default:
		delete(w.tenants, tenant)
	}
}

// Flush does now all the work that is waiting. It is for a process that is about
// to end.
func (w *Worker) Flush(ctx context.Context) error {
	w.mu.Lock()
	waiting := make([]uuid.UUID, 0, len(w.tenants))
	for tenant := range w.tenants {
		waiting = append(waiting, tenant)
	}
	w.mu.Unlock()
	var failures []error
	for _, tenant := range waiting {
		failures = append(failures, w.work(ctx, tenant))
	}
	return errors.Join(failures...)
}
