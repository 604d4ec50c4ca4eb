package tenant

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant/db"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Carried is a tenant's registry entry as an archive holds it. It is a stored format.
type Carried struct {
	ID        uuid.UUID `json:"id"`
	Slug      string    `json:"slug"`
	Name      string    `json:"name"`
	Tier      pg.Tier   `json:"tier"`
	Status    Status    `json:"status"`
	Issuer    string    `json:"issuer"`
	CreatedAt time.Time `json:"created_at"`
	Domains   []Domain  `json:"domains"`
	// Secrets are sealed apart.
	Secrets Secrets `json:"-"`
}

// Carry describes a tenant for an archive.
func (r *Registry) Carry(ctx context.Context, id uuid.UUID) (Carried, error) {
	t, err := r.load(ctx, ref{id: id})
	if err != nil {
		return Carried{}, err
	}
	domains, err := r.Domains(ctx, t)
	return Carried{t.ID, t.Slug, t.Name, t.Placement.Tier(), t.Status, t.Issuer, t.CreatedAt, domains, t.secrets}, err
}

// CreateCopy is Create for a new tenant that can open what the carried one has sealed.
// All that it seals itself, the original cannot.
func (r *Registry) CreateCopy(ctx context.Context, draft Draft, of Carried, seed Seed) (*Tenant, error) {
	draft.secrets = of.Secrets
	return r.Create(ctx, draft, seed)
}

// Recreate brings back a tenant that this installation does not have, as itself, on the main cluster.
func (r *Registry) Recreate(ctx context.Context, c Carried, seed Seed) (*Tenant, error) {
	draft := Draft{Slug: c.Slug, Name: c.Name, Tier: c.Tier, secrets: c.Secrets, as: &c}
	t, err := r.create(ctx, draft, seed)
	if err != nil {
		return nil, err
	}
	for _, d := range c.Domains {
		err := r.queries.AddDomain(ctx, db.AddDomainParams{ID: d.ID, Tenant: t.ID, Name: d.Name, Token: d.Token, VerifiedAt: d.VerifiedAt, Main: d.Main})
		// Another tenant may have proved the name since.
		if err != nil && !pg.IsUniqueViolation(err) {
			return nil, err
		}
	}
	if err := r.Invalidate(ctx, t.ID, domainsSubject); err != nil {
		return nil, err
	}
	return r.load(ctx, ref{id: t.ID})
}

// Replace takes a tenant out of service while load puts other rows in its place, in one
// transaction, and settle finishes that. If settle fails, or after a crash, it stays out
// of service until Replace has run again, since its rows and its checkpoint may disagree.
func (r *Registry) Replace(ctx context.Context, id uuid.UUID, c Carried, load, settle func(*Tenant) error) error {
	return r.alone(ctx, c.Slug, func() error {
		t, err := r.load(ctx, ref{id: id})
		if err == nil {
			err = t.Usable()
		}
		if err != nil {
			return err
		}
		keys, err := r.keysFor(ctx, t, c.Secrets)
		if err != nil {
			return err
		}
		before := t.Status
		if err := r.setStatus(ctx, t, restoring); err != nil {
			return err
		}
		t.Status = restoring
		if err = r.moving(ctx, t); err == nil {
			time.Sleep(invalidation.Reach)
			err = load(t)
		}
		ctx := context.WithoutCancel(ctx)
		if err != nil {
			return errors.Join(err, r.setStatus(ctx, t, before))
		}
		if keys != nil {
			if err := r.replaceSecrets(ctx, t, *keys, len(keys.Keys)-1); err != nil {
				return err
			}
		}
		if err := settle(r.Current(ctx, t)); err != nil {
			return err
		}
		if before != Blocked {
			before = Active
		}
		return r.setStatus(ctx, t, before)
	})
}

// keysFor returns nil if the tenant's keys open the carried rows. They do, unless it
// was itself restored from a backup that is older than they are.
func (r *Registry) keysFor(ctx context.Context, t *Tenant, carried Secrets) (*Secrets, error) {
	have, err := r.plain(ctx, t.secrets)
	if err != nil {
		return nil, ErrLocked
	}
	need, err := r.plain(ctx, carried)
	if err != nil && carried.Service != nil && t.secrets.Service != nil {
		// The archive's token may have been replaced since.
		need, err = r.plain(ctx, Secrets{carried.Keys, t.secrets.Service})
	}
	if err != nil {
		return nil, keyServiceFailed(err)
	}
	if len(need) <= len(have) && slices.EqualFunc(need, have[:len(need)], bytes.Equal) {
		return nil, nil
	}
	keys, err := r.with(ctx, Secrets{Service: t.secrets.Service}, need...)
	return &keys, err
}

// ErrMoving refuses what cannot be done during a move.
var ErrMoving = app.Conflict("tenant_moving", "This tenant is being moved. Wait for that, or cancel it.")

func (r *Registry) moving(ctx context.Context, t *Tenant) error {
	moving, err := r.queries.IsMoving(ctx, t.ID)
	if moving {
		return ErrMoving
	}
	return err
}

// DropEmptyPlatform makes room for a backup's own operators. The caller has seen that there are none.
func (r *Registry) DropEmptyPlatform(ctx context.Context, t *Tenant) error {
	return r.alone(ctx, t.Slug, func() error {
		if err := r.setStatus(ctx, t, purging); err != nil {
			return err
		}
		_, err := r.removeUnfinished(ctx, t.Slug)
		return err
	})
}
