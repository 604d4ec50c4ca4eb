package tenancy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/cli"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

// MigrateName selects migrating tenants on the command line.
const MigrateName = "migrate"

const djangoMigration = `from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("work", %q)]
    operations = [migrations.AddField("task", %q, models.IntegerField(null=True))]
`

// RunMigrate measures each side's command for migrating, from its start to its end.
func RunMigrate(ctx context.Context, out io.Writer, args []string) error {
	if len(args) > 2 && args[0] == "release" {
		runRelease(args[1], args[2:])
	}
	flags, options := pair.Flags(MigrateName)
	count := flags.Int("tenants", 0, "how many schema tenants there are (default 1000)")
	sample := flags.Int("sample", 50, "how many schemas "+peerName+" has, whose time is scaled up; 0 for all")
	if err := flags.Parse(args); err != nil {
		return err
	}
	tenants := cmp.Or(max(*count, 0), pair.Size(options, 1000, 4))
	idle := pair.Goal{Name: "migrate schema tenants: nothing to do", Peer: peerName, Target: 100}
	column := pair.Goal{Name: "migrate schema tenants: add a column", Peer: peerName, Target: 10}
	return pair.Run(ctx, out, options, func(r *pair.Rig) error {
		m := &migrating{Rig: r, tenants: tenants, release: filepath.Join(r.Dir, "release"), lastMigration: "0001_initial"}
		m.sample = min(tenants, cmp.Or(max(*sample, 0), tenants))
		if err := r.Hastily(ctx, func() error { return m.seed(ctx) }); err != nil {
			return r.Fail(err, idle, column)
		}
		// Nothing is warmed up but the programs' files: a migration runs once, in a new process.
		side := func(name string, work pair.Work) pair.Side { return pair.Side{Name: name, Work: work, WarmUps: -1} }
		c := pair.Comparison{Judge: pair.Goal.Duration, Rounds: r.Rounds(3), Absent: m.absent, Note: fmt.Sprintf("%d tenants; %s", tenants, m.note)}
		if m.sample < tenants {
			c.Note += fmt.Sprintf("; Django has only %d, and all but its start is scaled up", m.sample)
		}
		c.Goal, c.Ours, c.Theirs = idle, side("Oselia", m.migrateOurs), side(peerName, m.migrateTheirs)
		idleErr := r.Compare(ctx, c)
		c.Goal, c.Ours, c.Theirs = column, side("Oselia", m.addOurs), side(peerName, m.addTheirs)
		c.Check = func() error { return m.checkAdded(ctx) }
		return errors.Join(idleErr, r.Compare(ctx, c), pair.PeerFailure(m.absent))
	})
}

// runRelease is the binary of a later release, whose projects app has the migrations in a folder.
func runRelease(migrations string, args []string) {
	apps := pair.Apps()
	apps[slices.IndexFunc(apps, func(a app.App) bool { return a.Name == "projects" })].Migrations = os.DirFS(migrations)
	os.Args = append(os.Args[:1], args...)
	cli.Main(apps...)
}

type migrating struct {
	*pair.Rig
	// sample is how many of the tenants Django has. It takes each afresh, on a new connection, so each costs
	// the same. With all of them its catalog would be larger, so scaling up errs in its favour.
	tenants, sample int

	oselia    *pair.Installation
	databases []string
	// release is a folder with the migrations of the projects app, and those that the rounds add.
	release string

	django        *django
	lastMigration string
	note          string
	absent        error

	ourColumns, theirColumns int
}

func (m *migrating) seed(ctx context.Context) (err error) {
	if m.oselia, err = m.Install(ctx, "migrate"); err != nil {
		return err
	}
	slugs := make([]string, m.tenants)
	pair.Progress("Creating %d schema tenants of Oselia.", m.tenants)
	err = m.oselia.Seed(ctx, func(node *platform.Platform) error {
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(runtime.NumCPU())
		for i := range slugs {
			slugs[i] = fmt.Sprint("schema-", i)
			group.Go(func() error {
				_, err := node.CreateTenant(ctx, tenant.Draft{Slug: slugs[i], Tier: pg.TierSchema}, nil)
				return err
			})
		}
		return group.Wait()
	})
	if err := errors.Join(err, os.CopyFS(m.release, projects.New().Migrations)); err != nil {
		return err
	}
	query := fmt.Sprintf("SELECT array_agg(datname::text) FROM pg_database WHERE datname ^@ '%s'", m.oselia.Name)
	if err := m.Scan(ctx, "postgres", query, &m.databases); err != nil {
		return err
	}
	all := m.databases
	if m.django, m.note, m.absent = mirror(ctx, m.Rig, m.oselia, slugs[:m.sample]...); m.absent == nil {
		all = append(slices.Clone(all), m.django.Name)
		m.absent = m.Exec(ctx, m.django.Name, "DELETE FROM customers_domain", "DELETE FROM customers_client WHERE NOT schema_name ^@ 'schema_'")
	}
	// The tenants' tables are empty, so only the catalog has anything to tidy.
	for _, database := range all {
		err := m.Exec(ctx, database, `VACUUM ANALYZE pg_class, pg_attribute, pg_attrdef, pg_type, pg_index, pg_constraint,
			pg_depend, pg_shdepend, pg_trigger, pg_policy, pg_namespace`)
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *migrating) finish(ctx context.Context, c pair.Command) (pair.Turn, error) {
	_, turn, err := m.Finish(ctx, c)
	return turn, err
}

func (m *migrating) migrateOurs(ctx context.Context) (pair.Turn, error) {
	return m.finish(ctx, m.oselia.Command("migrate"))
}

// migrateTheirs is silent, which spares Django a comparison of its models with each schema's history.
func (m *migrating) migrateTheirs(ctx context.Context) (pair.Turn, error) {
	command := m.django.python.Command("django-admin", "migrate_schemas", "--executor", "multiprocessing", "--noinput", "--verbosity", "0")
	if m.sample == m.tenants {
		return m.finish(ctx, command)
	}
	run := pair.Side{Name: "a sample", Work: func(ctx context.Context) (pair.Turn, error) { return m.finish(ctx, command) }}
	turn, err := m.Measure(ctx, run)
	if err != nil {
		return turn, err
	}
	// A run over the public schema alone is the part that does not grow.
	command.Args = append(command.Args, "--shared")
	start, err := m.Measure(ctx, run)
	scale := func(whole, fixed time.Duration) time.Duration {
		return fixed + (whole-fixed)*time.Duration(m.tenants)/time.Duration(m.sample)
	}
	turn.Elapsed, turn.CPU = scale(turn.Elapsed, start.Elapsed), scale(turn.CPU, start.CPU)
	// The caller adds PostgreSQL's time for both runs.
	turn.Postgres = scale(turn.Postgres, start.Postgres) - turn.Postgres - start.Postgres
	return turn, err
}

func (m *migrating) addOurs(ctx context.Context) (pair.Turn, error) {
	m.ourColumns++
	earlier, listErr := fs.Glob(os.DirFS(m.release), "*.sql")
	self, selfErr := os.Executable()
	file := filepath.Join(m.release, fmt.Sprintf("%03d_added.sql", len(earlier)+1))
	step := fmt.Appendf(nil, "ALTER TABLE projects_tasks ADD COLUMN added_%d integer;\n", m.ourColumns)
	if err := errors.Join(listErr, selfErr, os.WriteFile(file, step, 0o600)); err != nil {
		return pair.Turn{}, err
	}
	command := m.oselia.Command("migrate")
	command.Args = append([]string{self, MigrateName, "release", m.release}, command.Args[1:]...)
	return m.finish(ctx, command)
}

func (m *migrating) addTheirs(ctx context.Context) (pair.Turn, error) {
	m.theirColumns++
	name := fmt.Sprintf("%04d_added", m.theirColumns+1)
	step := fmt.Appendf(nil, djangoMigration, m.lastMigration, fmt.Sprint("added_", m.theirColumns))
	if err := os.WriteFile(filepath.Join(m.django.dir, "generated", "work", name+".py"), step, 0o600); err != nil {
		return pair.Turn{}, err
	}
	m.lastMigration = name
	return m.migrateTheirs(ctx)
}

// checkAdded fails unless every tenant has every new column. Oselia has one more schema, the row tier's.
func (m *migrating) checkAdded(ctx context.Context) error {
	check := func(side string, want int, databases ...string) error {
		found := 0
		for _, database := range databases {
			query := fmt.Sprintf("SELECT %d + count(*) FROM pg_attribute WHERE attname ~ '^added_[0-9]+$'", found)
			if err := m.Scan(ctx, database, query, &found); err != nil {
				return err
			}
		}
		if found != want {
			return fmt.Errorf("%s added %d columns, not %d", side, found, want)
		}
		return nil
	}
	if err := check("Oselia", m.ourColumns*(m.tenants+1), m.databases...); err != nil || m.absent != nil {
		return err
	}
	return check(peerName, m.theirColumns*m.sample, m.django.Name)
}
