package tenancy

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// givenRows says how each of the peer's tables is filled from one of Oselia's, which is named r.
var givenRows = []struct{ table, from, columns string }{
	{"work_user", "oselia_users", "r.id, email, role, '' AS password, true AS is_active"},
	{"work_project", "projects_projects", "r.id, r.name, owner_id, member_ids, private, archived, todo_count, r.updated_at"},
	{"work_column", "projects_columns", "r.id, project_id, r.name, r.status, position"},
	{"work_task", "projects_tasks", `r.id, project_id, parent_id, column_id, title, description, r.status, position, assignee_id, priority,
		nullif(due_date, 'infinity') AS due_date, label_ids, archived, subtask_count, subtasks_done, comment_count,
		created_by AS created_by_id, r.created_at, r.updated_at, completed_at`},
}

// give copies Oselia's rows to the schema "given" of the peer's database, where seed finds them.
func (d *django) give(ctx context.Context, oselia *pair.Installation) error {
	from, err := d.rig.Superuser(ctx, oselia.Name)
	if err != nil {
		return err
	}
	defer func() { _ = from.Close(ctx) }()
	to, err := d.rig.Superuser(ctx, d.Name)
	if err != nil {
		return err
	}
	defer func() { _ = to.Close(ctx) }()
	if _, err := to.Exec(ctx, "SET ROLE "+d.User+"; CREATE SCHEMA given"); err != nil {
		return err
	}
	for _, g := range givenRows {
		query := fmt.Sprintf("SELECT replace(t.slug, '-', '_') AS schema, %s FROM %s.%s r JOIN oselia_control.tenants t ON t.id = r.tenant_id",
			g.columns, pg.Shared().Schema, g.from)
		described, err := from.Prepare(ctx, "", query)
		if err != nil {
			return err
		}
		var columns []string
		for _, field := range described.Fields {
			kind, _ := from.TypeMap().TypeForOID(field.DataTypeOID) // all are built in
			columns = append(columns, field.Name+" "+kind.Name)
		}
		var rows bytes.Buffer
		if _, err := from.PgConn().CopyTo(ctx, &rows, "COPY ("+query+") TO STDOUT"); err != nil {
			return err
		}
		create := fmt.Sprintf("CREATE TABLE given.%[1]s (%[2]s); CREATE INDEX ON given.%[1]s (schema)", g.table, strings.Join(columns, ", "))
		if _, err := to.Exec(ctx, create); err != nil {
			return err
		}
		if _, err := to.PgConn().CopyFrom(ctx, &rows, "COPY given."+g.table+" FROM STDIN"); err != nil {
			return err
		}
	}
	return nil
}
