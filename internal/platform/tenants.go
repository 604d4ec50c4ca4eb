package platform

import (
	"context"
	"errors"
	"fmt"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Command is the scope of whoever runs the program. Module is the part of the
// platform that the audit log names.
func (p *Platform) Command(t *tenant.Tenant, module string) *txn.Scope {
	return p.Runner.Scope(t, &app.App{Name: module}, txn.Command)
}

// FindTenant looks a tenant up for an operator, whatever its status.
func (p *Platform) FindTenant(ctx context.Context, slugOrID string) (*tenant.Tenant, error) {
	t, err := p.Registry.Find(ctx, slugOrID)
	if errors.Is(err, tenant.ErrUnknown) {
		unknown := *tenant.ErrUnknown
		unknown.Message = fmt.Sprintf("There is no tenant %q.", slugOrID)
		return nil, &unknown
	}
	return t, err
}

// UsableTenant is FindTenant for work on the tenant's own rows. A blocked tenant
// is shut to its users, not to the operator.
func (p *Platform) UsableTenant(ctx context.Context, slugOrID string) (*tenant.Tenant, error) {
	t, err := p.FindTenant(ctx, slugOrID)
	switch {
	case err != nil:
		return nil, err
	case t.Status == tenant.Deleted:
		return nil, fmt.Errorf("tenant %s is deleted; undelete it first", t.Slug)
	case t.Status != tenant.Active && t.Status != tenant.Blocked:
		return nil, fmt.Errorf("tenant %s is %s", t.Slug, t.Status)
	case !t.Migrated:
		return nil, fmt.Errorf("tenant %s has migrations pending; run the migrate command first", t.Slug)
	case t.Keys == nil:
		return nil, fmt.Errorf("tenant %s is locked by its own key service: %s", t.Slug, t.KeyFailure)
	}
	return t, nil
}

// seed writes what no tenant can be without.
func (p *Platform) seed(ctx context.Context, t *tenant.Tenant) error {
	if err := p.Runner.Chain.Begin(ctx, t); err != nil {
		return err
	}
	return p.Runner.Scope(t, &app.App{Name: "tenants"}, txn.Asker(ctx, t)).Update(ctx, func(tx *txn.Tx) error {
		tx.Audit("tenant.created", t.ID, t.Name, creation(t))
		return identity.AddSigningKey(ctx, tx)
	})
}

func creation(t *tenant.Tenant) app.Changes {
	return app.Changes{"slug": {To: t.Slug}, "name": {To: t.Name}, "tier": {To: t.Placement.Tier()}}
}

// CreateTenant makes a tenant whole, with whatever fill adds, or leaves nothing.
// Fill may be nil.
func (p *Platform) CreateTenant(ctx context.Context, draft tenant.Draft, fill tenant.Seed) (*tenant.Tenant, error) {
	t, err := p.Registry.Create(ctx, draft, func(ctx context.Context, t *tenant.Tenant) error {
		if err := p.seed(ctx, t); err != nil || fill == nil {
			return err
		}
		return fill(ctx, t)
	})
	if err != nil {
		return nil, err
	}
	// Background work passed the tenant over while it was being created.
	p.Runner.Chain.Wake(t.ID)
	p.Runner.Relay.Wake(t.ID)
	p.Runner.NoteForOperators(ctx, t.ID, t.Name, "tenant.created", creation(t))
	return t, nil
}

// ChangeStatus applies a transition. A tenant that is there already stays so.
func (p *Platform) ChangeStatus(ctx context.Context, t *tenant.Tenant, change tenant.Transition) (*tenant.Tenant, error) {
	if t.Status == change.To {
		return t, nil
	} else if err := change.Allowed(t); err != nil {
		return nil, err
	}
	if err := p.Registry.SetStatus(ctx, t, change.To); err != nil {
		return nil, err
	}
	p.Runner.Note(ctx, t, change.Action, app.Changes{"status": {From: t.Status, To: change.To}})
	p.recheckBilling(ctx, t)
	return p.Registry.ByID(context.WithoutCancel(ctx), t.ID)
}

// recheckBilling only hastens what the account's own timer would find.
func (p *Platform) recheckBilling(ctx context.Context, t *tenant.Tenant) {
	p.report(ctx, "billing was not told of a change to "+t.Slug, p.Billing.Recheck(context.WithoutCancel(ctx), t.ID))
}

// Purge removes a deleted tenant's data for good.
func (p *Platform) Purge(ctx context.Context, t *tenant.Tenant) error {
	if err := p.Registry.Purge(ctx, t); err != nil {
		return err
	}
	p.Runner.NoteForOperators(ctx, t.ID, t.Name, "tenant.purged", app.Changes{"slug": {From: t.Slug}})
	p.recheckBilling(ctx, t)
	return nil
}

func (p *Platform) purgeApps(ctx context.Context, t *tenant.Tenant) error {
	for _, a := range p.apps {
		if a.Purge == nil {
			continue
		}
		if err := a.Purge(ctx, p.NodeFor(a.Name), app.Tenant{ID: t.ID, Slug: t.Slug, Name: t.Name}); err != nil {
			return fmt.Errorf("app %s: %w", a.Name, err)
		}
	}
	return nil
}
