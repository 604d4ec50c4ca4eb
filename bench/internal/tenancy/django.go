// Package tenancy measures Oselia beside django-tenants: working with tasks, creating
// tenants and migrating them. The peer's sources are in bench/peers/tenants.
package tenancy

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing/fstest"

	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

const (
	peerName     = "django-tenants"
	operatorHost = "localhost"
)

// django is the peer, with a database of its own.
type django struct {
	pair.Database
	rig    *pair.Rig
	python *pair.Python
	// dir is on Python's path, and holds the generated migrations.
	dir string
	// tokens has an access token for each host.
	tokens map[string]string

	// These are set by serve.
	address   string
	processes []*pair.Process
}

// installDjango gives the peer the tables of its own app, and those that mirrored describes.
func installDjango(ctx context.Context, r *pair.Rig, mirrored string) (d *django, err error) {
	d = &django{rig: r, dir: filepath.Join(r.Dir, "django")}
	if r.Alone {
		return d, pair.ErrAlone
	}
	if d.python, err = r.Python(ctx, "tenants", "Django", peerName, "djangorestframework", "gunicorn", "psycopg"); err != nil {
		return d, err
	}
	if d.Database, err = r.Database(ctx, "django"); err != nil {
		return d, err
	}
	tables := filepath.Join(d.dir, "mirrored.json")
	d.python.Env = append(append(d.python.Env, d.Env()...),
		"DJANGO_SETTINGS_MODULE=settings", "PYTHONPATH="+d.python.Source+":"+d.dir, "MIRRORED="+tables, "SECRET_KEY="+rand.Text()+rand.Text())
	// A module for each app's migrations, even if it has none.
	empty := &fstest.MapFile{}
	return d, os.CopyFS(d.dir, fstest.MapFS{
		"generated/__init__.py": empty, "generated/customers/__init__.py": empty, "generated/work/__init__.py": empty,
		"generated/mirror/__init__.py": empty, filepath.Base(tables): {Data: []byte(mirrored)},
	})
}

// seed creates the shared tables, the schema "template", and a tenant for each slug.
func (d *django) seed(ctx context.Context, slugs ...string) error {
	pair.Progress("Creating %d tenants of %s.", len(slugs), peerName)
	output, _, err := d.rig.Finish(ctx, d.python.Command("python", append([]string{"seed.py"}, slugs...)...))
	if err != nil {
		return err
	}
	if err := json.Unmarshal([]byte(output), &d.tokens); err != nil {
		return fmt.Errorf("read the tokens of %s: %w: %.500s", peerName, err, output)
	}
	return nil
}

func (d *django) serve(ctx context.Context, env ...string) (err error) {
	if d.address, err = pair.FreeAddress(ctx); err != nil {
		return err
	}
	command := d.python.Command("gunicorn", "--config", "gunicorn_settings.py", "--bind", d.address)
	command.Env = append(command.Env, env...)
	server, err := d.rig.Start(command)
	if err != nil {
		return err
	}
	d.processes = []*pair.Process{server}
	_, err = server.Await(ctx, func() error {
		if strings.Count(server.Output(), "worker is warm") < workers() {
			return errors.New("not every worker is ready")
		}
		return nil
	})
	return err
}

// workers is as gunicorn_settings.py has it.
func workers() int { return 2*runtime.NumCPU() + 1 }

func (d *django) side(work pair.Work) pair.Side {
	return pair.Side{Name: peerName, Processes: d.processes, Work: work}
}

// describeTables lists a placement's tables as mirror/models.py reads them: the types of the columns,
// and the indexes beside the primary key. The peer's own app has the five that are left out.
const describeTables = `
	WITH columns AS (
		SELECT attrelid, attnum, typname, row_number() OVER (PARTITION BY attrelid ORDER BY attnum) - 1 AS place
		FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
		WHERE attnum > 0 AND attname NOT IN ('tenant_id', 'id')
			AND attrelid IN (SELECT oid FROM pg_class WHERE relnamespace = '%[1]s'::regnamespace AND relkind = 'r'))
	SELECT json_agg(json_build_object(
		'types', ARRAY(SELECT typname FROM columns WHERE attrelid = c.oid ORDER BY place),
		'indexes', ARRAY(SELECT json_agg(place) FROM pg_index JOIN columns ON attrelid = indrelid AND attnum = ANY (indkey)
			WHERE indrelid = c.oid AND NOT indisprimary GROUP BY indexrelid)) ORDER BY relname)::text
	FROM pg_class c WHERE relnamespace = '%[1]s'::regnamespace AND relkind = 'r'
		AND relname NOT IN ('oselia_users', 'projects_projects', 'projects_columns', 'projects_tasks', 'oselia_audit_entries')`

// shape is how much a tenant's schema holds.
type shape struct{ tables, indexes int }

func shapeOf(ctx context.Context, r *pair.Rig, database, schema string) (s shape, err error) {
	err = r.Scan(ctx, database, fmt.Sprintf(`SELECT count(*) FILTER (WHERE relkind = 'r'), count(*) FILTER (WHERE relkind = 'i')
		FROM pg_class WHERE relnamespace = '%s'::regnamespace AND relname NOT LIKE 'django_migrations%%'`, schema), &s.tables, &s.indexes)
	return s, err
}

// mirror is installDjango and seed, for tenants with as many tables as Oselia's. The note gives the numbers.
func mirror(ctx context.Context, r *pair.Rig, oselia *pair.Installation, slugs ...string) (d *django, note string, err error) {
	var tables string
	if err := r.Scan(ctx, oselia.Name, fmt.Sprintf(describeTables, pg.Shared().Schema), &tables); err != nil {
		return &django{}, "", err
	}
	if d, err = installDjango(ctx, r, tables); err != nil {
		return d, "", err
	}
	if err := d.seed(ctx, slugs...); err != nil {
		return d, "", err
	}
	ours, oursErr := shapeOf(ctx, r, oselia.Name, pg.Shared().Schema)
	theirs, theirsErr := shapeOf(ctx, r, d.Name, "template")
	if err = errors.Join(oursErr, theirsErr); err == nil && ours.tables != theirs.tables {
		err = fmt.Errorf("a tenant has %d tables in Oselia, but %d in %s", ours.tables, theirs.tables, peerName)
	}
	return d, fmt.Sprintf("%d tables on each side; %d indexes in Oselia and %d in Django", ours.tables, ours.indexes, theirs.indexes), err
}
