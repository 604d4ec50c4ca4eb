package platform

import (
	"context"
	"io/fs"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/jobs"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

const controlSchema = "oselia_control"

// load reads the migrations that the parts keep in a folder.
func load(folder, prefix string) (sets []pg.MigrationSet, err error) {
	for _, part := range parts() {
		if _, err := fs.Stat(part.files, folder); err != nil {
			continue
		}
		set, err := pg.LoadMigrations(part.name, prefix, app.Dir(part.files, folder))
		if err != nil {
			return nil, err
		}
		sets = append(sets, set)
	}
	return sets, nil
}

// ControlMigrations make the tables that are no tenant's.
func ControlMigrations() ([]pg.MigrationSet, error) { return load("control", "") }

// TenantMigrations make the tables of every placement: the platform's, then the apps'.
func TenantMigrations(apps []app.App) ([]pg.MigrationSet, error) {
	sets, err := load("migrations", pg.PlatformPrefix)
	if err != nil {
		return nil, err
	}
	for _, a := range apps {
		if a.Migrations == nil {
			continue
		}
		set, err := pg.LoadMigrations(a.Name, a.Name+"_", a.Migrations)
		if err != nil {
			return nil, err
		}
		sets = append(sets, set)
	}
	return sets, nil
}

func (p *Platform) migrateControl(ctx context.Context) (err error) {
	if p.control, err = ControlMigrations(); err != nil {
		return err
	}
	if err := p.Cluster.MigrateControl(ctx, controlSchema, false, p.control...); err != nil {
		return err
	}
	return p.Cluster.Alone(ctx, "job queue", func() error { return jobs.Migrate(ctx, p.Cluster.Control) })
}
