package txn

import (
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Tx implements app.Tx.
type Tx struct {
	Scope
	*pg.Session

	// ctx is for the methods that only defer a statement, and so take none.
	ctx context.Context
	// failure is what those methods could not return. It stops the commit.
	failure error

	audited, enqueued bool
	stale             []uuid.UUID
	events, signals   []outbox.Event
}

func (s *Scope) begin(ctx context.Context, session *pg.Session) *Tx {
	return &Tx{Scope: *s, Session: session, ctx: ctx}
}

// Of gives the platform's own routes the whole of the Tx that they were handed.
func Of(tx app.Tx) *Tx { return tx.(*Tx) }

// Lend lets an app work in the Tx as if it were its own, with user as User. The
// database's own idea of the user does not change.
func (tx *Tx) Lend(a *app.App, user uuid.UUID, work func() error) error {
	defer func(a *app.App, user uuid.UUID) { tx.app, tx.user = a, user }(tx.app, tx.user)
	tx.app, tx.user = a, user
	return work()
}

func (tx *Tx) fail(err error) { tx.failure = errors.Join(tx.failure, err) }

// fullName scopes a name by its app, which must have declared it.
func (tx *Tx) fullName(kind, name string, declared bool) (string, error) {
	if !declared {
		return "", fmt.Errorf("app %s does not declare the %s %q", tx.app.Name, kind, name)
	}
	return tx.app.Name + "." + name, nil
}

// Pipelined implements app.Tx.
func (tx *Tx) Pipelined() app.Queries { return tx.WithNext() }

// Audit implements app.Tx.
func (tx *Tx) Audit(action string, object app.ID, name string, changes app.Changes) {
	tx.audited = true
	tx.fail(audit.Record(tx.ctx, tx.Session, tx.Record, audit.Change{
		Time: tx.Now(), Actor: tx.Caller.Actor, App: tx.app.Name, Action: action, Object: object, ObjectName: name, Changes: changes,
	}))
}

// Enqueue implements app.Tx.
func (tx *Tx) Enqueue(task app.Task) { tx.EnqueueFor(tx.app.Name, task) }

// EnqueueFor schedules a job of another module.
func (tx *Tx) EnqueueFor(module string, task app.Task) {
	name := module + "." + task.Job
	if owner, _ := tx.runner.findWorker(name); owner == nil {
		tx.fail(fmt.Errorf("app %s does not declare the job %q", module, task.Job))
		return
	}
	tx.enqueued = true
	tx.fail(outbox.AddJob(tx.ctx, tx.Session, name, tx.user, task.Args, tx.Now().Add(task.Delay)))
}

// People implements app.Tx.
func (tx *Tx) People(ctx context.Context, ids ...app.ID) (map[app.ID]app.Person, error) {
	if len(ids) == 0 {
		return map[app.ID]app.Person{}, nil
	}
	return tx.runner.People(ctx, tx.Session, ids)
}

// Groups implements app.Tx.
func (tx *Tx) Groups(ctx context.Context) ([]app.Group, error) {
	return tx.runner.Groups(ctx, tx.Session, tx.user)
}

// GroupMembers implements app.Tx.
func (tx *Tx) GroupMembers(ctx context.Context, group app.ID) ([]app.ID, error) {
	return tx.runner.GroupMembers(ctx, tx.Session, group)
}

// Invalidate makes every node drop what it has cached about a user or a tenant,
// once the Tx has committed.
func (tx *Tx) Invalidate(subject uuid.UUID) { tx.stale = append(tx.stale, subject) }

// afterCommit revokes first, so that the events do not reach those whom it shuts out.
func (tx *Tx) afterCommit(ctx context.Context) {
	if tx.stale != nil {
		if err := tx.runner.Registry.Invalidate(ctx, tx.stale...); err != nil {
			tx.runner.Logger.ErrorContext(ctx, "could not announce a change", "tenant", tx.Record.ID, "error", err)
		}
	}
	if tx.audited {
		tx.runner.Chain.Wake(tx.Record.ID)
	}
	if tx.enqueued {
		tx.runner.Relay.Wake(tx.Record.ID)
	}
	for _, event := range tx.signals {
		tx.runner.Realtime.Publish(event)
	}
}
