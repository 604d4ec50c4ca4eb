package txn

import (
	"context"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
)

type askerKey struct{}

type asker struct {
	Caller
	tenant app.ID
}

// AskedBy makes the audit entries of a change to the registry name a scope's caller,
// and not the command line.
func AskedBy(ctx context.Context, scope *Scope) context.Context {
	return context.WithValue(ctx, askerKey{}, asker{scope.Caller, scope.Record.ID})
}

// Asker is who, to one tenant's audit log, has asked for the work of ctx. A person is
// named only in the log of their own tenant, where an erasure reaches.
func Asker(ctx context.Context, log *tenant.Tenant) Caller {
	who, known := ctx.Value(askerKey{}).(asker)
	switch {
	case !known:
		return Command
	case who.tenant == log.ID, who.Kind == audit.System:
		return Caller{Actor: who.Actor, Role: app.Admin}
	case log.IsPlatform():
		return Caller{Actor: audit.Actor{Kind: audit.TenantAdmin}, Role: app.Admin}
	}
	return Caller{Actor: audit.Actor{Kind: audit.Operator}, Role: app.Admin}
}

// Unasked marks work that the platform does by itself.
func Unasked(ctx context.Context) context.Context {
	return context.WithValue(ctx, askerKey{}, asker{Caller: System})
}

// Note records a change that has committed elsewhere, in the tenant's log and the
// operators'. It cannot fail the change: a tenant must be blockable while its storage is down.
func (r *Runner) Note(ctx context.Context, about *tenant.Tenant, action string, changes app.Changes) {
	r.NoteForOperators(ctx, about.ID, about.Name, action, changes)
	if !about.IsPlatform() {
		r.note(ctx, about, about.ID, about.Name, action, changes)
	}
}

// NoteForOperators is Note for the operators' log alone.
func (r *Runner) NoteForOperators(ctx context.Context, object app.ID, name, action string, changes app.Changes) {
	operators, err := r.Registry.BySlug(context.WithoutCancel(ctx), tenant.PlatformSlug)
	if err != nil {
		r.Logger.ErrorContext(ctx, "could not audit a change", "action", action, "object", object, "error", err)
		return
	}
	r.note(ctx, operators, object, name, action, changes)
}

func (r *Runner) note(ctx context.Context, log *tenant.Tenant, object app.ID, name, action string, changes app.Changes) {
	err := r.Scope(log, &app.App{Name: "tenants"}, Asker(ctx, log)).Update(context.WithoutCancel(ctx), func(tx *Tx) error {
		tx.Audit(action, object, name, changes)
		return nil
	})
	if err != nil {
		r.Logger.ErrorContext(ctx, "could not audit a change", "action", action, "object", object, "log", log.Slug, "error", err)
	}
}
