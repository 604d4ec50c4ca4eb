package pg

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// Tier is how far a tenant's data is kept from other tenants'.
type Tier string

// The isolation tiers.
const (
	TierRow      Tier = "row"
	TierSchema   Tier = "schema"
	TierDatabase Tier = "database"
)

// Tiers run from the least apart to the most.
var Tiers = []Tier{TierRow, TierSchema, TierDatabase}

// Below reports whether other keeps a tenant further apart than t.
func (t Tier) Below(other Tier) bool { return slices.Index(Tiers, t) < slices.Index(Tiers, other) }

// dataSchema holds the row tier's tables, and those of a tenant with a database.
const dataSchema = "oselia_data"

// schemasPerDatabase is low because a backend's memory grows with the schemas
// that it has touched: about 0.5 MB for each.
const schemasPerDatabase = 200

// Placement is one copy of the tenant tables.
type Placement struct {
	// Cluster is empty for the main one, and so is Database for the cluster's own.
	Cluster  string
	Database string
	Schema   string
}

// Shared is the placement of all row-tier tenants.
func Shared() Placement { return Placement{Schema: dataSchema} }

// Tier is the tier of the tenants at p.
func (p Placement) Tier() Tier {
	switch {
	case p.Schema != dataSchema:
		return TierSchema
	case p.Database != "":
		return TierDatabase
	}
	return TierRow
}

func (p Placement) String() string {
	name := strings.TrimPrefix(p.Database+"."+p.Schema, ".")
	if p.Cluster != "" {
		return p.Cluster + ":" + name
	}
	return name
}

// Scratch is where a tenant's rows from an earlier release are migrated before they go on.
func Scratch(tenant uuid.UUID) Placement {
	return Placement{Schema: fmt.Sprintf("import_%x", tenant[:])}
}

// Place chooses where a tenant goes on a cluster. Load is how many placements each of
// its databases has. Names end in the random part of a new id, so they never meet a
// schema or database that exists, or has existed.
func (c *Cluster) Place(ctx context.Context, cluster string, tier Tier, id uuid.UUID, slug string, load map[string]int) (Placement, error) {
	c, err := c.at(ctx, Placement{Cluster: cluster})
	if err != nil {
		return Placement{}, err
	}
	name := fmt.Sprintf("%.24s_%x", strings.ReplaceAll(slug, "-", "_"), id[10:])
	prefix := shorten(c.info.Database, 24)
	switch tier {
	case TierRow:
		return Placement{Cluster: cluster, Schema: dataSchema}, nil
	case TierDatabase:
		return Placement{Cluster: cluster, Database: prefix + "_" + name, Schema: dataSchema}, nil
	case TierSchema:
		database := ""
		for n := 2; load[database] >= schemasPerDatabase; n++ {
			database = fmt.Sprintf("%s_schemas_%d", prefix, n)
		}
		return Placement{Cluster: cluster, Database: database, Schema: "tenant_" + name}, nil
	}
	return Placement{}, fmt.Errorf("there is no tier %q; choose row, schema or database", tier)
}

// Provision creates a placement if it is missing, and migrates it.
func (c *Cluster) Provision(ctx context.Context, p Placement, sets []MigrationSet) error {
	c, err := c.at(ctx, p)
	if err != nil {
		return err
	}
	if p.Database != "" {
		if err := c.createDatabase(ctx, p.Database); err != nil {
			return fmt.Errorf("create database %s: %w", p.Database, err)
		}
	}
	return c.migratePlacement(ctx, p, sets, true)
}

func (c *Cluster) createDatabase(ctx context.Context, name string) error {
	return c.asOwner(ctx, "", func(conn *pgx.Conn) error {
		var exists bool
		if err := conn.QueryRow(ctx, "SELECT EXISTS (SELECT FROM pg_database WHERE datname = $1)", name).Scan(&exists); err != nil || exists {
			return err
		}
		err := script(ctx, conn, "CREATE DATABASE "+quote(name)+" TEMPLATE template0 ENCODING 'UTF8'")
		if code(err) == codeDuplicateDatabase || IsUniqueViolation(err) {
			return nil // another node made the same database for schema tenants
		}
		if err != nil {
			return err
		}
		return script(ctx, conn, "REVOKE ALL ON DATABASE "+quote(name)+" FROM PUBLIC")
	})
}

// Admit opens a placement's fence to a tenant.
func (c *Cluster) Admit(ctx context.Context, p Placement, tenant uuid.UUID) error {
	c, err := c.at(ctx, p)
	if err != nil {
		return err
	}
	return c.asOwner(ctx, p.Database, func(conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, "INSERT INTO oselia_scope.fence VALUES ($1, $2, 'active')", tenant, p.Schema)
		return err
	})
}

// Destroy removes a tenant's data from a placement for good, and the placement
// too unless it is shared. It can be repeated after a failure.
func (c *Cluster) Destroy(ctx context.Context, p Placement, tenant uuid.UUID) error {
	c, err := c.at(ctx, p)
	if err != nil {
		return err
	}
	if p.Tier() == TierDatabase {
		c.requests.closeIdleTo(p.Database)
		c.owners.closeIdleTo(p.Database)
		c.scoped.Delete(p.Database)
		return c.asOwner(ctx, "", func(conn *pgx.Conn) error { return dropDatabase(ctx, conn, p.Database) })
	}
	if err := c.ensureScope(ctx, p.Database); IsGone(err) {
		return nil
	} else if err != nil {
		return err
	}
	return c.asOwner(ctx, p.Database, func(conn *pgx.Conn) error {
		// A frozen tenant has no writers here, and the lock would stop those of its new placement.
		sql := fmt.Sprintf(`
			SELECT pg_advisory_xact_lock(hashtextextended('%[1]s', 0)) FROM oselia_scope.fence
			WHERE tenant = '%[1]s' AND schema = %[2]s AND state <> 'frozen';
			DELETE FROM oselia_scope.fence WHERE tenant = '%[1]s' AND schema = %[2]s;
			DELETE FROM oselia_scope.move_log WHERE tenant = '%[1]s' AND schema = %[2]s;
			SET CONSTRAINTS ALL DEFERRED;`, tenant, literal(p.Schema))
		if p.Tier() == TierSchema {
			return script(ctx, conn, sql+"DROP SCHEMA IF EXISTS "+quote(p.Schema)+" CASCADE;"+
				"DELETE FROM oselia_scope.migrations WHERE schema = "+literal(p.Schema))
		}
		tables, err := tableNames(ctx, conn, p.Schema)
		if err != nil {
			return err
		}
		for _, table := range tables {
			sql += fmt.Sprintf("DELETE FROM %s WHERE tenant_id = '%s';", quote(p.Schema, table), tenant)
		}
		return script(ctx, conn, sql)
	})
}

// dropDatabase tries again, because only a superuser's FORCE can end an autovacuum
// worker that happens by.
func dropDatabase(ctx context.Context, conn *pgx.Conn, name string) (err error) {
	for range 20 {
		err = script(ctx, conn, "DROP DATABASE IF EXISTS "+quote(name)+" WITH (FORCE)")
		if state := code(err); state != codeNoPrivilege && state != codeInUse {
			break
		}
		time.Sleep(250 * time.Millisecond)
	}
	return err
}

// TenantsWith finds, for each source, which tenants of a placement have a row
// in it. A source is a table with an optional WHERE clause, in which "now.at" is
// the time. It lets upkeep visit only the tenants that need it.
func (c *Cluster) TenantsWith(ctx context.Context, p Placement, now time.Time, sources []string) ([][]uuid.UUID, error) {
	c, err := c.at(ctx, p)
	if err != nil {
		return nil, err
	}
	selects := make([]string, len(sources))
	for i, source := range sources {
		selects[i] = "ARRAY(SELECT DISTINCT tenant_id FROM " + quote(p.Schema) + "." + source + ")"
	}
	found := make([][]uuid.UUID, len(sources))
	targets := make([]any, len(sources))
	for i := range found {
		targets[i] = &found[i]
	}
	return found, c.asOwner(ctx, p.Database, func(conn *pgx.Conn) error {
		sql := "SELECT " + strings.Join(selects, ", ") + " FROM (SELECT $1::timestamptz AS at) AS now"
		return conn.QueryRow(ctx, sql, pgx.QueryExecModeExec, now).Scan(targets...)
	})
}

// literal quotes text for a script, which cannot take parameters.
func literal(text string) string {
	return "E'" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(text) + "'"
}
