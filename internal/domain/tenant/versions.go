package tenant

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/oselia-platform/oselia/internal/domain/tenant/db"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// versions is a placement's last migration of each set and, under the set's name with
// contractSuffix, its last contract step.
type versions map[string]int

const contractSuffix = ":contract"

func versionsOf(sets []pg.MigrationSet) versions {
	v := versions{}
	for _, set := range sets {
		v[set.Name] = set.Version()
		if last := set.LastContract(); last > 0 {
			v[set.Name+contractSuffix] = last
		}
	}
	return v
}

func readVersions(recorded []byte) (v versions) {
	_ = json.Unmarshal(recorded, &v) // what cannot be read has no migration
	return v
}

// shutsOut reports whether there has been a contract step beyond the sets.
func (v versions) shutsOut(sets []pg.MigrationSet) bool {
	return slices.ContainsFunc(sets, func(set pg.MigrationSet) bool { return v[set.Name+contractSuffix] > set.Version() })
}

// judge says whether this release can serve a placement and, if not, why. It accepts one
// that is merely ahead, so that a release can be rolled back.
func (r *Registry) judge(p db.OseliaControlPlacement) (served bool, failure string) {
	v := readVersions(p.Versions)
	if v.shutsOut(r.Migrations) {
		return false, pg.ErrContracted.Error()
	}
	return !slices.ContainsFunc(r.Migrations, func(set pg.MigrationSet) bool { return v[set.Name] < set.Expanded() }), p.Failure
}

// Due is what every placement should have now: all migrations, but for the contract
// steps at the end of a set that the operator has not allowed yet.
func (r *Registry) Due(ctx context.Context) ([]pg.MigrationSet, error) {
	if !slices.ContainsFunc(r.Migrations, func(set pg.MigrationSet) bool { return set.Expanded() < set.Version() }) {
		return r.Migrations, nil
	}
	rows, err := r.queries.Contracts(ctx)
	allowed := versions{}
	for _, row := range rows {
		allowed[row.Name] = int(row.Version)
	}
	due := make([]pg.MigrationSet, len(r.Migrations))
	for i, set := range r.Migrations {
		due[i] = set.UpTo(max(set.Expanded(), allowed[set.Name]))
	}
	return due, err
}

// AllowContracts makes every contract step of this release due.
func (r *Registry) AllowContracts(ctx context.Context) error {
	for _, set := range r.Migrations {
		if last := set.LastContract(); last > 0 {
			if err := r.queries.AllowContract(ctx, db.AllowContractParams{Name: set.Name, Version: int32(last)}); err != nil { //nolint:gosec // six digits
				return err
			}
		}
	}
	return nil
}
