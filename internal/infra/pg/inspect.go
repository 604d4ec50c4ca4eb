package pg

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// Inspection is the state of one placement.
type Inspection struct {
	Violations []Violation
	// Edited names the migrations that have changed since they were applied.
	Edited []string
}

// Inspect checks every isolation rule in a placement, first in the catalog and
// then by trying to read as a request would. Tenants are those that belong there.
func (c *Cluster) Inspect(ctx context.Context, p Placement, sets []MigrationSet, tenants []uuid.UUID) (Inspection, error) {
	c, err := c.at(ctx, p)
	if err != nil {
		return Inspection{}, err
	}
	var result Inspection
	shared, err := c.inspectScope(ctx, p.Database)
	if err != nil {
		return result, err
	}
	// The search path decides how PostgreSQL prints the expressions that are compared.
	options := pgx.TxOptions{BeginQuery: "BEGIN READ ONLY; SET LOCAL search_path = " + quote(p.Schema)}
	err = c.asOwner(ctx, p.Database, func(conn *pgx.Conn) error {
		return pgx.BeginTxFunc(ctx, conn, options, func(pgx.Tx) error {
			found, err := readCatalog(ctx, conn, p.Schema, c.roles, everyTable)
			if err != nil {
				return err
			}
			result.Violations = found.violations()
			for _, g := range found.gaps(p.Schema, c.roles) {
				result.Violations = append(result.Violations, g.Violation)
			}
			if result.Edited, err = editedSteps(ctx, conn, p.Schema, sets); err != nil {
				return err
			}
			shut, err := shutOut(ctx, conn, p.Schema, tenants)
			if err != nil {
				return err
			}
			leaks, err := c.probe(ctx, conn, p.Schema, found)
			result.Violations = slices.Concat(shared, result.Violations, shut, leaks)
			return err
		})
	})
	return result, err
}

func editedSteps(ctx context.Context, conn *pgx.Conn, schema string, sets []MigrationSet) ([]string, error) {
	applied, err := appliedSteps(ctx, conn, schema)
	var edited []string
	for _, set := range sets {
		for i, checksum := range applied[set.Name] {
			if i < len(set.steps) && set.steps[i].checksum != checksum {
				edited = append(edited, set.Name+"/"+set.steps[i].file)
			}
		}
	}
	return edited, err
}

func shutOut(ctx context.Context, conn *pgx.Conn, schema string, tenants []uuid.UUID) ([]Violation, error) {
	rows, _ := conn.Query(ctx, `SELECT unnest($1::uuid[]) EXCEPT
		SELECT tenant FROM oselia_scope.fence WHERE schema = $2 AND state <> 'frozen'`, tenants, schema)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (Violation, error) {
		var tenant uuid.UUID
		err := row.Scan(&tenant)
		return Violation{"tenant " + tenant.String(), "fence", "it is registered here, but the fence is closed to it"}, err
	})
}

// probe looks for rows as the request role, with no tenant and then as a tenant
// that does not exist. It catches what the catalog cannot show, such as a
// replaced function or a role with BYPASSRLS.
func (c *Cluster) probe(ctx context.Context, conn *pgx.Conn, schema string, found catalog) ([]Violation, error) {
	sql := "SELECT NULL WHERE false"
	for _, r := range found.Relations {
		if found.Usable && strings.Contains(r.Grants[c.roles.request], "SELECT") {
			sql += fmt.Sprintf(" UNION ALL SELECT %s WHERE EXISTS (SELECT FROM %s)", literal(r.Name), quote(schema, r.Name))
		}
	}
	var leaks []Violation
	for _, scope := range []string{"", uuid.NewString()} {
		_, err := conn.Exec(ctx, "SELECT set_config('role', $1, true), set_config('oselia.scope', $2, true)", c.roles.request, scope)
		if err != nil {
			return nil, err
		}
		rows, _ := conn.Query(ctx, sql, pgx.QueryExecModeExec)
		tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
		if err != nil {
			return nil, err
		}
		for _, table := range tables {
			if leak := (Violation{table, "no-leak", "a request can read rows that are not its tenant's"}); !slices.Contains(leaks, leak) {
				leaks = append(leaks, leak)
			}
		}
	}
	return leaks, nil
}

// InspectRoles checks that the roles under which requests run have no power of
// their own.
func (c *Cluster) InspectRoles(ctx context.Context) ([]Violation, error) {
	rows, _ := c.Control.Query(ctx, `
		SELECT rolname, 'powerless-roles', 'it must not log in, bypass row-level security, or be a member of another role'
		FROM pg_roles r WHERE rolname IN ($1, $2)
		  AND (rolsuper OR rolbypassrls OR rolcanlogin OR rolcreaterole OR rolcreatedb OR EXISTS (SELECT FROM pg_auth_members WHERE member = r.oid))`,
		c.roles.request, c.roles.mover)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Violation])
}
