package tenant

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant/db"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// parallelPlacements matches the connections that the cluster keeps for its owner.
const parallelPlacements = 4

// Placement is a copy of the tenant tables, and who lives there.
type Placement struct {
	pg.Placement
	Tenants  []uuid.UUID
	Migrated bool
	// Failure is why the last migration failed.
	Failure string

	versions versions
}

// Placements lists every placement that has a tenant.
func (r *Registry) Placements(ctx context.Context) ([]Placement, error) {
	rows, err := r.queries.Placements(ctx)
	if err != nil {
		return nil, fmt.Errorf("list placements: %w", err)
	}
	placements := make([]Placement, len(rows))
	for i, row := range rows {
		p := row.OseliaControlPlacement
		served, failure := r.judge(p)
		placements[i] = Placement{pg.Placement{Cluster: p.Cluster, Database: p.Database, Schema: p.Schema}, row.Tenants, served, failure, readVersions(p.Versions)}
	}
	return placements, nil
}

// Choose finds a new placement on a cluster, which is named as a person would type it.
func (r *Registry) Choose(ctx context.Context, cluster string, tier pg.Tier, slug string) (pg.Placement, error) {
	if !slices.Contains(pg.Tiers, tier) {
		return pg.Placement{}, app.Invalid("tier", "invalid_tier", "Choose row, schema or database.")
	}
	cluster, load := storedClusterName(cluster), map[string]int{}
	if tier == pg.TierSchema {
		rows, err := r.queries.PlacementsPerDatabase(ctx, db.PlacementsPerDatabaseParams{Cluster: cluster, SharedSchema: pg.Shared().Schema})
		if err != nil {
			return pg.Placement{}, err
		}
		for _, row := range rows {
			load[row.Database] = int(row.Placements)
		}
	}
	return r.Cluster.Place(ctx, cluster, tier, app.NewID(), slug, load)
}

// Provision makes sure that a placement exists, is registered and has every migration.
func (r *Registry) Provision(ctx context.Context, p pg.Placement) error {
	if err := r.queries.AddPlacement(ctx, db.AddPlacementParams(p)); err != nil {
		return err
	}
	due, err := r.Due(ctx)
	if err != nil {
		return err
	}
	if err := r.Cluster.Provision(ctx, p, due); err != nil {
		return err
	}
	return r.recordMigrated(ctx, p, due, nil)
}

// Unregister forgets a placement that has been removed. A shared one stays.
func (r *Registry) Unregister(ctx context.Context, p pg.Placement) error {
	if p.Tier() == pg.TierRow {
		return nil
	}
	return r.queries.RemovePlacement(ctx, db.RemovePlacementParams(p))
}

// Each runs fn for placements in parallel. One that fails stops no other.
func Each(ctx context.Context, placements []Placement, fn func(Placement) error) error {
	var group errgroup.Group
	group.SetLimit(parallelPlacements)
	failures := make([]error, len(placements))
	for i, p := range placements {
		group.Go(func() error {
			if ctx.Err() == nil {
				failures[i] = fn(p)
			}
			return nil
		})
	}
	_ = group.Wait()
	return errors.Join(byCause(placements, failures), ctx.Err())
}

// byCause tells each failure once, since a bad migration fails alike in every placement.
func byCause(placements []Placement, failures []error) error {
	alike := map[string]int{}
	for _, err := range failures {
		if err != nil {
			alike[err.Error()]++
		}
	}
	var told []error
	for i, err := range failures {
		if err == nil || alike[err.Error()] == 0 {
			continue
		}
		where := placements[i].String()
		if others := alike[err.Error()] - 1; others > 0 {
			where += fmt.Sprintf(" and %d more", others)
		}
		told = append(told, fmt.Errorf("%s: %w", where, err))
		delete(alike, err.Error())
	}
	return errors.Join(told...)
}

// Migrate brings every placement that is behind up to date, and records how each
// went. Running it again resumes with those that are left. Progress may be nil.
func (r *Registry) Migrate(ctx context.Context, progress func(done, total int)) error {
	all, err := r.Placements(ctx)
	if err != nil {
		return err
	}
	due, err := r.Due(ctx)
	if err != nil {
		return err
	}
	var behind []Placement
	for _, p := range all {
		if slices.ContainsFunc(due, func(set pg.MigrationSet) bool { return p.versions[set.Name] < set.Version() }) {
			behind = append(behind, p)
		}
	}
	var mu sync.Mutex
	done := 0
	return Each(ctx, behind, func(p Placement) error {
		err := r.migrate(ctx, p, due)
		mu.Lock()
		defer mu.Unlock()
		if done++; progress != nil {
			progress(done, len(behind))
		}
		return err
	})
}

func (r *Registry) migrate(ctx context.Context, p Placement, due []pg.MigrationSet) error {
	failure := r.Cluster.Migrate(ctx, p.Placement, due)
	if failure == nil {
		return r.recordMigrated(ctx, p.Placement, due, p.Tenants)
	}
	return errors.Join(failure, r.change(ctx, func(queries *db.Queries) (subjects, error) {
		return p.Tenants, queries.RecordFailure(ctx, db.RecordFailureParams{Cluster: p.Cluster, Database: p.Database, Schema: p.Schema, Failure: failure.Error()})
	}))
}

func (r *Registry) recordMigrated(ctx context.Context, p pg.Placement, sets []pg.MigrationSet, tenants subjects) error {
	encoded, err := json.Marshal(versionsOf(sets))
	if err != nil {
		return err
	}
	return r.change(ctx, func(queries *db.Queries) (subjects, error) {
		return tenants, queries.RecordMigrated(ctx, db.RecordMigratedParams{Cluster: p.Cluster, Database: p.Database, Schema: p.Schema, Versions: encoded})
	})
}

// Chore is upkeep that only some tenants need at any time.
type Chore struct {
	// Source finds those tenants; see pg.Cluster.TenantsWith.
	Source string
	Do     func(context.Context, *Tenant) error
}

// Sweep does each chore for the tenants that need it, with one query for each
// placement to find them.
func (r *Registry) Sweep(ctx context.Context, chores []Chore) error {
	placements, err := r.Placements(ctx)
	if err != nil {
		return err
	}
	sources := make([]string, len(chores))
	for i, chore := range chores {
		sources[i] = chore.Source
	}
	return Each(ctx, placements, func(p Placement) error {
		if !p.Migrated {
			return nil
		}
		found, err := r.Cluster.TenantsWith(ctx, p.Placement, r.Now(), sources)
		for i, tenants := range found {
			for _, id := range tenants {
				err = errors.Join(err, r.Tend(chores[i].Do)(ctx, id))
			}
		}
		return err
	})
}
