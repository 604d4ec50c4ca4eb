package pg

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

const (
	tenantPolicy = "oselia_tenant"
	// ownerPolicy lets migrations see every row. Under forced row-level security
	// a backfill would otherwise change nothing, with no error.
	ownerPolicy = "oselia_owner"

	tenantDefault = "oselia_scope.tenant_id()"
	// tenantRule is spelt as PostgreSQL prints it. The sub-select is evaluated
	// once for a query, where a bare call would be once for each row.
	tenantRule = "(tenant_id = ( SELECT oselia_scope.tenant_id() AS tenant_id))"
)

// gap is a guard that is missing or altered, and the SQL that puts it in place.
type gap struct {
	Violation
	repair string
}

// guard refuses a schema that breaks a rule, and otherwise adds to each table
// the policies, grants and trigger that it lacks.
func (c *Cluster) guard(ctx context.Context, conn *pgx.Conn, schema string, tables reach) error {
	found, err := readCatalog(ctx, conn, schema, c.roles, tables)
	if err != nil {
		return fmt.Errorf("inspect schema %s: %w", schema, err)
	}
	var broken []error
	for _, violation := range found.violations() {
		broken = append(broken, violation)
	}
	if broken != nil {
		return errors.Join(broken...)
	}
	// A table with deferred checks pending cannot be altered.
	repairs := []string{"SET CONSTRAINTS ALL IMMEDIATE"}
	for _, g := range found.gaps(schema, c.roles) {
		repairs = append(repairs, g.repair)
	}
	return script(ctx, conn, strings.Join(repairs, ";\n"))
}

// Repair puts back the guards of a placement that were removed or altered.
func (c *Cluster) Repair(ctx context.Context, p Placement) error {
	c, err := c.at(ctx, p)
	if err != nil {
		return err
	}
	scope := Placement{Database: p.Database, Schema: scopeSchema}
	if err := c.migrating(ctx, scope, false, func(conn *pgx.Conn) error { return c.guardScope(ctx, conn) }); err != nil {
		return err
	}
	return c.migrating(ctx, p, false, func(conn *pgx.Conn) error { return c.guard(ctx, conn, p.Schema, everyTable) })
}

func (c catalog) gaps(schema string, r roles) []gap {
	var gaps []gap
	if !c.Usable {
		gaps = append(gaps, gap{
			Violation{schema, "grants", "requests cannot use the schema"},
			fmt.Sprintf("GRANT USAGE ON SCHEMA %s TO %s, %s", quote(schema), quote(r.request), quote(r.mover)),
		})
	}
	for _, rel := range c.Relations {
		switch {
		case rel.Kind == "v":
			gaps = append(gaps, rel.grantGaps(schema, map[string]string{r.request: "SELECT", "-": ""})...)
		case rel.Kind == "r" && rel.TenantColumn:
			privileges, _ := rel.requestPrivileges()
			gaps = append(gaps, rel.tableGaps(schema, r)...)
			gaps = append(gaps, rel.policyGaps(schema, r)...)
			gaps = append(gaps, rel.grantGaps(schema, map[string]string{r.request: privileges, r.mover: allPrivileges, "-": ""})...)
		}
	}
	return gaps
}

func (t relation) gap(rule, detail, repair string, args ...any) gap {
	return gap{Violation{t.Name, rule, detail}, fmt.Sprintf(repair, args...)}
}

func (t relation) tableGaps(schema string, r roles) []gap {
	var gaps []gap
	table := quote(schema, t.Name)
	if t.Owner != r.owner {
		gaps = append(gaps, t.gap("owner", "it belongs to "+t.Owner, "ALTER TABLE %s OWNER TO %s", table, quote(r.owner)))
	}
	if !t.Secured {
		gaps = append(gaps, t.gap("row-security", "row-level security is not enabled and forced",
			"ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY", table))
	}
	if t.TenantDefault != tenantDefault {
		gaps = append(gaps, t.gap("tenant-column", "tenant_id does not default to the current tenant",
			"ALTER TABLE %s ALTER tenant_id SET DEFAULT %s", table, tenantDefault))
	}

	// The condition reads the role setting and not current_user, which is the
	// owner while a foreign key cascades. See sqlWriteScope for the other.
	columns := make([]string, 0, 3)
	for _, column := range t.primaryKey() {
		columns = append(columns, "'"+strings.ReplaceAll(column, "'", "''")+"'")
	}
	const events = "AFTER INSERT OR DELETE OR UPDATE"
	action := fmt.Sprintf("FOR EACH ROW WHEN (((current_setting('oselia.fence'::text, true) IS DISTINCT FROM 'active'::text) "+
		"AND (current_setting('role'::text) = '%s'::text))) EXECUTE FUNCTION oselia_scope.guard_move(%s)",
		strings.ReplaceAll(r.request, "'", "''"), strings.Join(columns, ", "))
	if !strings.Contains(t.Trigger, events) || !strings.HasSuffix(t.Trigger, action) {
		gaps = append(gaps, t.gap("move-trigger", "the move trigger is missing, disabled or altered",
			"DROP TRIGGER IF EXISTS oselia_move ON %[1]s; CREATE TRIGGER oselia_move %[2]s ON %[1]s %[3]s", table, events, action))
	}
	return gaps
}

func (t relation) policyGaps(schema string, r roles) []gap {
	var gaps []gap
	table := quote(schema, t.Name)
	for _, want := range []policy{
		{Name: tenantPolicy, Roles: []string{r.mover, r.request}, Using: tenantRule},
		{Name: ownerPolicy, Roles: []string{r.owner}, Using: "true"},
	} {
		intact := slices.ContainsFunc(t.Policies, func(p policy) bool {
			return p.Name == want.Name && p.Permissive && p.Command == "*" && p.Using == want.Using && p.Check == "" &&
				slices.Equal(slices.Sorted(slices.Values(p.Roles)), want.Roles)
		})
		if intact {
			continue
		}
		grantees := make([]string, len(want.Roles))
		for i, role := range want.Roles {
			grantees[i] = quote(role)
		}
		gaps = append(gaps, t.gap("policy", "policy "+want.Name+" is missing or altered",
			"DROP POLICY IF EXISTS %[1]s ON %[2]s; CREATE POLICY %[1]s ON %[2]s TO %[3]s USING (%[4]s)",
			want.Name, table, strings.Join(grantees, ", "), want.Using))
	}
	// An app's own policies bind its requests, but must hide no row from a move
	// or a migration.
	for _, p := range t.Policies {
		if !p.Permissive && !slices.Equal(p.Roles, []string{r.request}) {
			gaps = append(gaps, t.gap("policy", "policy "+p.Name+" does not apply to requests alone",
				"ALTER POLICY %s ON %s TO %s", quote(p.Name), table, quote(r.request)))
		}
	}
	return gaps
}

func (t relation) grantGaps(schema string, want map[string]string) []gap {
	var gaps []gap
	table := quote(schema, t.Name)
	for role, privileges := range want {
		if t.Grants[role] == privileges && !slices.Contains(t.ColumnGrants, role) {
			continue
		}
		grantee := quote(role)
		if role == "-" {
			grantee = "PUBLIC"
		}
		repair := fmt.Sprintf("REVOKE ALL ON %s FROM %s", table, grantee)
		if privileges != "" {
			repair += fmt.Sprintf("; GRANT %s ON %s TO %s", privileges, table, grantee)
		}
		detail := fmt.Sprintf("%s may %q, where it should %q", grantee, t.Grants[role], privileges)
		if t.Grants[role] == privileges {
			detail = grantee + " has privileges on single columns"
		}
		gaps = append(gaps, t.gap("grants", detail, "%s", repair))
	}
	return gaps
}
