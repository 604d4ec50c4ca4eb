package app

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// Job is a kind of background work with arguments of type T, which must
// survive JSON. List its Worker in App.Workers.
type Job[T any] struct {
	Name string
}

// Task is one run of a job, for Tx.Enqueue.
type Task struct {
	_ [0]func() // not comparable, so that it may gain any field

	Job   string
	Args  any
	Delay time.Duration
}

// Worker is a job's function with its type erased. Exactly one of Run and RunLong is set.
type Worker struct {
	Job     string
	Run     func(ctx context.Context, tx Tx, args json.RawMessage) error
	RunLong func(ctx context.Context, scope Scope, args json.RawMessage) error
}

// With makes a task that runs as soon as possible.
func (j Job[T]) With(args T) Task { return Task{Job: j.Name, Args: args} }

// After postpones a task.
func (t Task) After(delay time.Duration) Task {
	t.Delay = delay
	return t
}

// Work binds a function to the job. It is retried with growing pauses until it
// succeeds or gives up, and what it writes through tx is committed exactly once.
func (j Job[T]) Work(work func(ctx context.Context, tx Tx, args T) error) Worker {
	return Worker{Job: j.Name, Run: decoding(j.Name, work)}
}

// WorkLong binds a function that does slow work, such as an outside call, and opens
// its own short transactions. It is retried as with Work, and runs at least once:
// after a crash it may run again, although it had succeeded.
func (j Job[T]) WorkLong(work func(ctx context.Context, scope Scope, args T) error) Worker {
	return Worker{Job: j.Name, RunLong: decoding(j.Name, work)}
}

func decoding[C, T any](job string, work func(context.Context, C, T) error) func(context.Context, C, json.RawMessage) error {
	return func(ctx context.Context, in C, raw json.RawMessage) error {
		var args T
		if err := json.Unmarshal(raw, &args); err != nil {
			return fmt.Errorf("read the arguments of job %s: %w", job, err)
		}
		return work(ctx, in, args)
	}
}

// ErrGaveUp is in every error that GiveUp returns.
var ErrGaveUp = errors.New("gave up")

// GiveUp is what a job returns when trying again cannot help. The cause is logged,
// the job is dropped, and what it wrote through a Tx that is still open is undone.
func GiveUp(cause error) error { return fmt.Errorf("%w: %w", ErrGaveUp, cause) }
