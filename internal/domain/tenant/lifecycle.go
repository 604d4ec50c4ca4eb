package tenant

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant/db"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// DeletionGrace is how long a deleted tenant can be brought back.
const DeletionGrace = 30 * 24 * time.Hour

// ErrSlugTaken means that a tenant with the slug exists, perhaps a deleted one.
var ErrSlugTaken = app.Conflict("slug_taken", "This slug is taken.")

// Draft describes a tenant to create.
type Draft struct {
	Slug string
	// Name defaults to the slug, and Tier to the row tier.
	Name string
	Tier pg.Tier
	// Cluster defaults to the main one.
	Cluster string

	// secrets are those of a tenant from an archive, and as is set if it returns as itself.
	secrets Secrets
	as      *Carried
}

// Seed writes a new tenant's first rows. Nobody can reach the tenant yet.
type Seed func(context.Context, *Tenant) error

// Create makes a tenant whole, or leaves nothing. What a killed process leaves is
// never served, and is removed by the next attempt at that slug or by Tidy.
func (r *Registry) Create(ctx context.Context, draft Draft, seed Seed) (*Tenant, error) {
	draft.Slug = NormalSlug(draft.Slug)
	draft.Name = cmp.Or(strings.TrimSpace(draft.Name), draft.Slug)
	if err := cmp.Or(checkSlug(draft.Slug), CheckName(draft.Name)); err != nil {
		return nil, err
	}
	return r.create(ctx, draft, seed)
}

// EnsurePlatform creates the operators' tenant in a new installation.
func (r *Registry) EnsurePlatform(ctx context.Context, seed Seed) error {
	t, err := r.BySlug(ctx, PlatformSlug)
	if err == nil && t.MigrationFailure == pg.ErrContracted.Error() {
		return pg.ErrContracted
	} else if errors.Is(err, ErrUnknown) {
		_, err = r.create(ctx, Draft{Slug: PlatformSlug, Name: "Oselia"}, seed)
	}
	if errors.Is(err, ErrSlugTaken) {
		return nil
	}
	return err
}

func (r *Registry) create(ctx context.Context, draft Draft, seed Seed) (created *Tenant, err error) {
	err = r.alone(ctx, draft.Slug, func() error {
		if existing, err := r.removeUnfinished(ctx, draft.Slug); err != nil {
			return err
		} else if existing != nil {
			return slugTaken(existing)
		}
		t, err := r.register(ctx, draft)
		if err != nil {
			return err
		}
		status := Active
		if draft.as != nil && (draft.as.Status == Blocked || draft.as.Status == Deleted) {
			status = draft.as.Status
		}
		if err := r.build(ctx, t, seed, status); err != nil {
			// It reads the status again: an activation whose reply was lost did commit.
			_, cleanup := r.removeUnfinished(context.WithoutCancel(ctx), t.Slug)
			return errors.Join(err, cleanup)
		}
		created, err = r.load(ctx, ref{id: t.ID})
		return err
	})
	return created, err
}

func slugTaken(existing *Tenant) error {
	taken := *ErrSlugTaken
	taken.Field, taken.Message = "slug", fmt.Sprintf("A tenant %q exists already.", existing.Slug)
	if existing.Status == Deleted {
		taken.Message = fmt.Sprintf("A deleted tenant %q still has its data. Undelete or purge it first.", existing.Slug)
	}
	return &taken
}

// alone holds a slug's lock, which also shows that the work on it is alive.
func (r *Registry) alone(ctx context.Context, slug string, fn func() error) error {
	select {
	case r.changing <- struct{}{}:
		defer func() { <-r.changing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	return r.Cluster.Alone(ctx, "tenant "+slug, fn)
}

func (r *Registry) register(ctx context.Context, draft Draft) (*Tenant, error) {
	placement, err := r.Choose(ctx, draft.Cluster, cmp.Or(draft.Tier, pg.TierRow), draft.Slug)
	if err != nil {
		return nil, err
	}
	row := db.CreateTenantParams{
		ID: app.NewID(), Slug: draft.Slug, Name: draft.Name, Issuer: URL(r.BaseURL, draft.Slug), CreatedAt: r.Now(),
		Cluster: placement.Cluster, Database: placement.Database, Schema: placement.Schema,
	}
	if draft.as != nil {
		row.ID, row.Issuer, row.CreatedAt = draft.as.ID, draft.as.Issuer, draft.as.CreatedAt
	} else if draft.secrets, err = r.with(ctx, draft.secrets, secret.Random(secret.KeySize)); err != nil {
		return nil, err
	}
	keys := r.sealSecrets(row.ID, draft.secrets, len(draft.secrets.Keys)-1)
	row.DataKeys, row.SealingKey, row.KeyService = keys.DataKeys, keys.SealingKey, keys.KeyService
	err = pgx.BeginFunc(ctx, r.Cluster.Control, func(tx pgx.Tx) error {
		if err := db.New(tx).AddPlacement(ctx, db.AddPlacementParams(placement)); err != nil {
			return err
		}
		return db.New(tx).CreateTenant(ctx, row)
	})
	if err != nil {
		return nil, fmt.Errorf("register tenant %s: %w", draft.Slug, err)
	}
	return r.load(ctx, ref{id: row.ID})
}

func (r *Registry) build(ctx context.Context, t *Tenant, seed Seed, status Status) error {
	if !t.Migrated {
		if err := r.Provision(ctx, t.Placement); err != nil {
			return err
		}
	}
	if err := r.Cluster.Admit(ctx, t.Placement, t.ID); err != nil {
		return fmt.Errorf("admit tenant %s: %w", t.Slug, err)
	}
	if err := seed(ctx, t); err != nil {
		return err
	}
	return r.setStatus(ctx, t, status)
}

// SetStatus changes a tenant's status, if it still is what t says. Every node
// follows within a second.
func (r *Registry) SetStatus(ctx context.Context, t *Tenant, status Status) error {
	if t.IsPlatform() && status != Active {
		return app.Conflict("platform_tenant", "The platform tenant cannot be blocked or deleted.")
	}
	return r.setStatus(ctx, t, status)
}

func (r *Registry) setStatus(ctx context.Context, t *Tenant, status Status) error {
	params := db.SetStatusParams{ID: t.ID, Status: string(status), Previous: string(t.Status)}
	if status == Deleted {
		params.PurgeAt = new(r.Now().Add(DeletionGrace))
	}
	return r.change(ctx, func(queries *db.Queries) (subjects, error) {
		changed, err := queries.SetStatus(ctx, params)
		if err == nil && changed == 0 {
			err = app.Conflict("status_changed", "The tenant's status has just changed. Look again.")
		}
		return subjects{t.ID}, err
	})
}

// Rename changes a tenant's name.
func (r *Registry) Rename(ctx context.Context, t *Tenant, name string) error {
	return r.change(ctx, func(queries *db.Queries) (subjects, error) {
		return subjects{t.ID}, queries.Rename(ctx, db.RenameParams{ID: t.ID, Name: name})
	})
}

// Purge removes a deleted tenant's data for good. Nothing else ever removes the
// data of a tenant that has been active.
func (r *Registry) Purge(ctx context.Context, t *Tenant) error {
	if t.Status != Deleted && t.Status != purging {
		return app.Conflict("not_deleted", "Only a deleted tenant can be purged. Delete it first.")
	}
	if err := r.moving(ctx, t); err != nil {
		return err
	}
	return r.alone(ctx, t.Slug, func() error {
		if err := r.SetStatus(ctx, t, purging); err != nil {
			return err
		}
		_, err := r.removeUnfinished(ctx, t.Slug)
		return err
	})
}

// Expired lists the deleted tenants whose grace has run out.
func (r *Registry) Expired(ctx context.Context) ([]uuid.UUID, error) {
	return r.queries.TenantsToPurge(ctx, r.Now())
}

// Tidy removes what killed creations and purges have left, and looks after keys.
func (r *Registry) Tidy(ctx context.Context) error {
	slugs, err := r.queries.UnfinishedTenants(ctx)
	for _, slug := range slugs {
		err = errors.Join(err, r.alone(ctx, slug, func() error {
			_, err := r.removeUnfinished(ctx, slug)
			return err
		}))
	}
	return errors.Join(err, r.tendKeys(ctx))
}

// removeUnfinished returns the tenant with the slug, unless it is half created or
// half purged, in which case it goes. The caller holds the slug's lock.
func (r *Registry) removeUnfinished(ctx context.Context, slug string) (*Tenant, error) {
	t, err := r.load(ctx, ref{slug: slug})
	if errors.Is(err, ErrUnknown) {
		return nil, nil
	}
	if err != nil || (t.Status != creating && t.Status != purging) {
		return t, err
	}
	if t.Status == purging && r.Purging != nil {
		if err := r.Purging(ctx, t); err != nil {
			return nil, fmt.Errorf("purge tenant %s: %w", slug, err)
		}
	}
	if err := errors.Join(r.Cluster.Destroy(ctx, t.Placement, t.ID), r.Cluster.Destroy(ctx, pg.Scratch(t.ID), t.ID)); err != nil {
		return nil, fmt.Errorf("remove the data of tenant %s: %w", slug, err)
	}
	return nil, r.change(ctx, func(queries *db.Queries) (subjects, error) {
		err := queries.RemoveTenant(ctx, t.ID)
		if err == nil && t.Placement.Tier() != pg.TierRow {
			err = queries.RemovePlacement(ctx, db.RemovePlacementParams(t.Placement))
		}
		return subjects{t.ID}, err
	})
}
