// Package txn implements app.Scope and app.Tx: the tenant context in which every
// request, job and command runs. It ties rows, quota, audit entries, jobs and
// events into one commit.
package txn

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/sealed"
)

// Runner opens scopes.
type Runner struct {
	Registry *tenant.Registry
	Relay    *outbox.Relay
	Chain    *audit.Chain
	Gate     *quota.Gate
	Logger   *slog.Logger
	// Owners are the modules and apps whose jobs this binary runs.
	Owners []*app.App
	// People serves app.Tx.People.
	People func(ctx context.Context, s *pg.Session, ids []uuid.UUID) (map[uuid.UUID]app.Person, error)
	// Groups and GroupMembers serve those of app.Tx.
	Groups       func(ctx context.Context, s *pg.Session, user uuid.UUID) ([]app.Group, error)
	GroupMembers func(ctx context.Context, s *pg.Session, group uuid.UUID) ([]uuid.UUID, error)

	Realtime Realtime
	Notifier Notifier
}

// Scope implements app.Scope.
type Scope struct {
	sealed.Mark
	runner *Runner
	app    *app.App
	user   uuid.UUID

	Record *tenant.Tenant
	Caller Caller
}

// Scope opens a tenant to one app, or to one module of the platform.
func (r *Runner) Scope(t *tenant.Tenant, a *app.App, caller Caller) *Scope {
	return &Scope{runner: r, app: a, user: caller.ID, Record: t, Caller: caller}
}

// ScopeOf gives the platform's own routes the whole of the scope that they were handed.
func ScopeOf(scope app.Scope) *Scope { return scope.(*Scope) }

// About returns a scope in which an app works on one user's behalf or data,
// while the audit log still names the caller.
func (s *Scope) About(a *app.App, user uuid.UUID) *Scope {
	about := *s
	about.app, about.user = a, user
	return &about
}

// Tenant implements app.Context.
func (s *Scope) Tenant() app.Tenant {
	return app.Tenant{ID: s.Record.ID, Slug: s.Record.Slug, Name: s.Record.Name}
}

// User implements app.Context.
func (s *Scope) User() app.ID { return s.user }

// Can implements app.Context. Nobody holds a permission that the app did not declare.
func (s *Scope) Can(p app.Permission) bool {
	return p == app.Public || (slices.Contains(s.app.Permissions, p) && s.Caller.Holds(app.Permission{Name: s.app.Name + "." + p.Name, From: p.From}))
}

// InstalledPermissions lists those of every module and app, on or off, by their full names.
func (s *Scope) InstalledPermissions() (all []app.Permission) {
	for _, owner := range s.runner.Owners {
		for _, p := range owner.Permissions {
			all = append(all, app.Permission{Name: owner.Name + "." + p.Name, From: p.From})
		}
	}
	return all
}

// Now implements app.Context, to the microsecond that PostgreSQL keeps.
func (s *Scope) Now() time.Time { return s.runner.Registry.Now().UTC().Truncate(time.Microsecond) }

// Read implements app.Scope.
func (s *Scope) Read(ctx context.Context, fn func(app.Tx) error) error {
	return s.View(ctx, func(tx *Tx) error { return fn(tx) })
}

// Write implements app.Scope.
func (s *Scope) Write(ctx context.Context, fn func(app.Tx) error) error {
	return s.Update(ctx, func(tx *Tx) error { return fn(tx) })
}

// current lets a scope that lasts, such as a socket's, see the tenant's new keys.
func (s *Scope) current(ctx context.Context) *Scope {
	record := s.runner.Registry.Current(ctx, s.Record)
	if record == s.Record {
		return s
	}
	renewed := *s
	renewed.Record = record
	return &renewed
}

// View is Read for the platform's own code.
func (s *Scope) View(ctx context.Context, fn func(*Tx) error) error {
	s = s.current(ctx)
	return s.runner.Registry.Read(ctx, s.Record, s.user, func(session *pg.Session) error {
		tx := s.begin(ctx, session)
		if err := fn(tx); err != nil {
			return err
		}
		return tx.failure
	})
}

// Update is Write for the platform's own code.
func (s *Scope) Update(ctx context.Context, fn func(*Tx) error) error {
	s = s.current(ctx)
	var tx *Tx
	var refusal error
	var dispatch *outbox.Dispatch
	err := s.runner.Registry.Write(ctx, s.Record, s.user, func(session *pg.Session) error {
		dispatch.End(errRepeated)
		tx, refusal, dispatch = s.begin(ctx, session), nil, nil
		err := fn(tx)
		if kept, ok := errors.AsType[committed](err); ok {
			refusal, err = kept.error, nil
		}
		if err = cmp.Or(err, tx.failure); err == nil && tx.events != nil {
			dispatch, err = s.runner.Relay.Dispatch(ctx, session, s.Record.ID, tx.events)
		}
		return err
	})
	if tx != nil && (err == nil || pg.IsUnavailable(err)) {
		// A commit whose reply was lost may have happened all the same.
		tx.afterCommit(context.WithoutCancel(ctx))
	}
	dispatch.End(err)
	if err != nil {
		return err
	}
	return refusal
}

var errRepeated = errors.New("the transaction is being tried again")

type committed struct{ error }

// CommitThen makes Update commit and then return err. It is for a refusal that
// must leave a trace, such as a counted failure.
func CommitThen(err error) error { return committed{err} }
