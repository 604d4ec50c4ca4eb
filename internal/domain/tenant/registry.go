package tenant

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/singleflight"

	"github.com/oselia-platform/oselia/internal/domain/tenant/db"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/memo"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

const cachedTenants = 100_000

// Options is what a Registry works with.
type Options struct {
	Cluster *pg.Cluster
	Bus     *invalidation.Bus
	Master  *Master
	// Outbound reaches tenants' key services.
	Outbound *http.Client
	// Purging removes what is kept of a tenant outside the database. It may be nil.
	Purging func(context.Context, *Tenant) error
	// Migrations are the tables that every placement must have.
	Migrations []pg.MigrationSet
	BaseURL    *url.URL
	Now        func() time.Time
}

// Registry finds and changes tenants.
type Registry struct {
	Options
	queries *db.Queries
	cache   *invalidation.Cache[ref, *Tenant]
	domains *invalidation.Cache[string, uuid.UUID]
	// located holds the URL with which this node has connected to each further cluster.
	located    sync.Map
	unwrapped  *memo.Cache[string, unwrapped]
	unwrapping singleflight.Group
	// changing bounds creations and purges. Each holds a control connection for
	// its lock, and needs another to get on.
	changing chan struct{}
}

// ref names a tenant by one of its two fields.
type ref struct {
	id   uuid.UUID
	slug string
}

// NewRegistry makes a registry.
func NewRegistry(options Options) *Registry {
	r := &Registry{
		Options:   options,
		queries:   db.New(options.Cluster.Control),
		cache:     invalidation.NewCache[ref](options.Bus, func(t *Tenant) (uuid.UUID, uuid.UUID) { return t.ID, t.ID }),
		domains:   invalidation.NewCache[string](options.Bus, func(id uuid.UUID) (uuid.UUID, uuid.UUID) { return domainsSubject, id }),
		unwrapped: memo.New[string, unwrapped](cachedTenants),
		changing:  make(chan struct{}, 2),
	}
	r.cache.Brief = func(t *Tenant) bool { return t.secrets.Service != nil || t.Keys == nil }
	r.Cluster.Locate = r.locate
	return r
}

// Find looks a tenant up by its slug or its id, as a person would type them.
func (r *Registry) Find(ctx context.Context, slugOrID string) (*Tenant, error) {
	slug := NormalSlug(slugOrID)
	if len(slug) >= 32 {
		if id, err := uuid.Parse(slug); err == nil {
			return r.ByID(ctx, id)
		}
	}
	return r.BySlug(ctx, slug)
}

// BySlug looks a tenant up by its slug in normal form.
func (r *Registry) BySlug(ctx context.Context, slug string) (*Tenant, error) {
	return r.cached(ctx, ref{slug: slug})
}

// ByID looks a tenant up by its id.
func (r *Registry) ByID(ctx context.Context, id uuid.UUID) (*Tenant, error) {
	return r.cached(ctx, ref{id: id})
}

// Current returns a newer entry than t if this node has heard of a change, as it does
// when a scope outlasts a move or a new key.
func (r *Registry) Current(ctx context.Context, t *Tenant) *Tenant {
	if !r.Bus.Changed(t.stamp, t.ID) {
		return t
	}
	if current, err := r.ByID(ctx, t.ID); err == nil {
		return current
	}
	return t
}

func (r *Registry) cached(ctx context.Context, by ref) (*Tenant, error) {
	return r.cache.Get(ctx, by, func(ctx context.Context) (*Tenant, error) {
		t, err := r.load(ctx, by)
		if err == nil && t.Status == creating {
			return nil, ErrUnknown
		}
		return t, err
	})
}

func (r *Registry) load(ctx context.Context, by ref) (*Tenant, error) {
	var row db.TenantByIDRow
	var err error
	stamp := r.Bus.Stamp()
	switch {
	case by.id != uuid.Nil:
		row, err = r.queries.TenantByID(ctx, by.id)
	case slugPattern.MatchString(by.slug):
		var bySlug db.TenantBySlugRow
		bySlug, err = r.queries.TenantBySlug(ctx, by.slug)
		row = db.TenantByIDRow(bySlug)
	default:
		return nil, ErrUnknown
	}
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, ErrUnknown
	}
	if err != nil {
		return nil, fmt.Errorf("look up a tenant: %w", err)
	}
	return r.fromRow(ctx, row, stamp)
}

// All lists the tenants by slug.
func (r *Registry) All(ctx context.Context) ([]*Tenant, error) {
	stamp := r.Bus.Stamp()
	rows, err := r.queries.Tenants(ctx)
	if err != nil {
		return nil, fmt.Errorf("list tenants: %w", err)
	}
	tenants := make([]*Tenant, len(rows))
	for i, row := range rows {
		if tenants[i], err = r.fromRow(ctx, db.TenantByIDRow(row), stamp); err != nil {
			return nil, err
		}
	}
	return tenants, nil
}

func (r *Registry) fromRow(ctx context.Context, row db.TenantByIDRow, stamp invalidation.Stamp) (*Tenant, error) {
	stored := row.OseliaControlTenant
	t := &Tenant{
		ID: stored.ID, Slug: stored.Slug, Name: stored.Name, Status: Status(stored.Status), Issuer: stored.Issuer,
		URL: URL(r.BaseURL, stored.Slug), CreatedAt: stored.CreatedAt, PurgeAt: stored.PurgeAt,
		Placement:  pg.Placement{Cluster: stored.Cluster, Database: stored.Database, Schema: stored.Schema},
		KeyVersion: int(stored.SealingKey) + 1, stamp: stamp,
	}
	t.Migrated, t.MigrationFailure = r.judge(row.OseliaControlPlacement)
	for _, domain := range row.Domains {
		t.Origins = append(t.Origins, r.origin(domain))
	}
	if row.MainDomain != "" {
		t.URL = r.origin(row.MainDomain)
	}
	var err error
	if t.secrets, err = r.openSecrets(ctx, db.LockKeysRow{ID: t.ID, DataKeys: stored.DataKeys, KeyService: stored.KeyService}); err != nil {
		return nil, fmt.Errorf("open the key of tenant %s: %w", t.Slug, err)
	}
	keys, err := r.plain(ctx, t.secrets)
	if err == nil {
		t.Keys, err = secret.NewKeyring(keys...)
	}
	if err != nil {
		t.KeyFailure = err.Error()
		return t, nil //nolint:nilerr // a locked tenant is still listed, and can be unlocked
	}
	t.Keys.SealWith(t.KeyVersion - 1)
	return t, nil
}

// subjects are the tenants that a change makes stale in every node's cache.
type subjects = []uuid.UUID

// Change runs fn in a transaction on the control schema, and announces with it that a tenant has changed.
func (r *Registry) Change(ctx context.Context, id uuid.UUID, fn func(pgx.Tx) error) error {
	return r.announcing(ctx, func(tx pgx.Tx) (subjects, error) { return subjects{id}, fn(tx) })
}

// change commits a change to the registry together with its announcement.
func (r *Registry) change(ctx context.Context, fn func(*db.Queries) (subjects, error)) error {
	return r.announcing(ctx, func(tx pgx.Tx) (subjects, error) { return fn(r.queries.WithTx(tx)) })
}

func (r *Registry) announcing(ctx context.Context, fn func(pgx.Tx) (subjects, error)) error {
	var stale subjects
	err := pgx.BeginFunc(ctx, r.Cluster.Control, func(tx pgx.Tx) (err error) {
		if stale, err = fn(tx); err != nil {
			return err
		}
		return r.Bus.Announce(ctx, tx, stale...)
	})
	r.Bus.Forget(stale...)
	return err
}

// Invalidate tells every node that a tenant or a user has changed. If that fails, a server goes on trying.
func (r *Registry) Invalidate(ctx context.Context, subjects ...uuid.UUID) error {
	err := r.Bus.Announce(ctx, r.Cluster.Control, subjects...)
	if err != nil {
		r.Bus.Owe()
	}
	return err
}
