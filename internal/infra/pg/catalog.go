package pg

import (
	"context"
	_ "embed"

	"github.com/jackc/pgx/v5"
)

//go:embed catalog.sql
var catalogQuery string

// catalog is what PostgreSQL knows of one placement.
type catalog struct {
	Relations []relation `json:"relations"`
	Types     []string   `json:"types"`
	// Definers are the SECURITY DEFINER functions.
	Definers []string `json:"definers"`
	// Usable is whether the request and mover roles may look inside the schema.
	Usable bool `json:"usable"`
}

type relation struct {
	Name    string `json:"name"`
	Kind    string `json:"kind"`
	Comment string `json:"comment"`
	Owner   string `json:"owner"`
	// Secured is whether row-level security is both enabled and forced.
	Secured bool `json:"secured"`
	// Invoker is whether a view runs with its caller's rights.
	Invoker bool `json:"invoker"`
	// Rules are rewrite rules, whose actions run with the owner's rights.
	Rules []string `json:"rules"`
	// TenantColumn is whether tenant_id exists, as uuid NOT NULL.
	TenantColumn  bool         `json:"tenant_column"`
	TenantDefault string       `json:"tenant_default"`
	Keys          []key        `json:"keys"`
	ForeignKeys   []foreignKey `json:"foreign_keys"`
	Policies      []policy     `json:"policies"`
	// Trigger is the move trigger's definition, if it exists and is enabled.
	Trigger string `json:"trigger"`
	// Grants maps a role, or "-" for PUBLIC, to its sorted privileges.
	Grants map[string]string `json:"grants"`
	// ColumnGrants lists who has a privilege on single columns.
	ColumnGrants []string `json:"column_grants"`
}

// key is a primary key, a unique index or an exclusion constraint.
type key struct {
	Name    string   `json:"name"`
	Primary bool     `json:"primary"`
	Columns []string `json:"columns"`
}

type foreignKey struct {
	Name       string `json:"name"`
	First      string `json:"first"`
	FirstThere string `json:"first_there"`
	Deferrable bool   `json:"deferrable"`
	OnUpdate   bool   `json:"on_update"`
	SameSchema bool   `json:"same_schema"`
}

type policy struct {
	Name       string   `json:"name"`
	Permissive bool     `json:"permissive"`
	Command    string   `json:"command"`
	Roles      []string `json:"roles"`
	Using      string   `json:"using"`
	Check      string   `json:"check"`
}

// reach is which of a schema's tables are looked at.
type reach bool

const (
	everyTable    reach = true
	touchedTables reach = false
)

func readCatalog(ctx context.Context, conn *pgx.Conn, schema string, r roles, tables reach) (catalog, error) {
	var found catalog
	err := conn.QueryRow(ctx, catalogQuery, quote(schema), r.request, r.mover, bool(tables)).Scan(&found)
	return found, err
}

func tableNames(ctx context.Context, conn *pgx.Conn, schema string) ([]string, error) {
	rows, _ := conn.Query(ctx, `
		SELECT c.relname FROM pg_depend d JOIN pg_class c ON c.oid = d.objid
		WHERE d.refclassid = 'pg_namespace'::regclass AND d.refobjid = to_regnamespace($1)
		  AND d.classid = 'pg_class'::regclass AND c.relkind = 'r'`, quote(schema))
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func (r relation) primaryKey() []string {
	for _, k := range r.Keys {
		if k.Primary {
			return k.Columns
		}
	}
	return nil
}
