package projects

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

var projectOrders = map[string]order[db.ProjectsProject]{
	"created_at": {[]sortKey{timeKey("p.created_at"), idKey("p.id")}, func(p db.ProjectsProject) place { return place{Time: p.CreatedAt, ID: p.ID} }},
	"updated_at": {[]sortKey{timeKey("p.updated_at"), idKey("p.id")}, func(p db.ProjectsProject) place { return place{Time: p.UpdatedAt, ID: p.ID} }},
	"name":       {[]sortKey{textKey("p.name"), idKey("p.id")}, func(p db.ProjectsProject) place { return place{Text: p.Name, ID: p.ID} }},
}

const projectColumns = `p.id, p.name, p.description, p.status, p.owner_id, p.member_ids, p.private, p.archived,
	p.todo_count, p.in_progress_count, p.done_count, p.revision, p.created_at, p.updated_at`

type projectsQuery struct {
	app.Paging
	Archived *bool  `query:"archived" doc:"If absent, both archived and other projects."`
	Status   string `query:"status" enum:"planned,active,on_hold,completed"`
	Mine     bool   `query:"mine" doc:"Only projects that you own or are a member of."`
}

func listProjects(ctx context.Context, tx app.Tx, in *projectsQuery) (app.List[Project], error) {
	l := selectFrom("SELECT " + projectColumns + " FROM projects_projects p")
	l.where(visibleSQL, visibleArgs(tx)...)
	l.whereIs("p.archived", in.Archived)
	l.search("p", in.Paging)
	if in.Status != "" {
		l.where("p.status = ?", in.Status)
	}
	if in.Mine {
		l.where("(p.owner_id = ? OR ? = ANY (p.member_ids))", tx.User(), tx.User())
	}
	return fetchPage(ctx, tx, l, in.Paging, projectOrders, pgx.RowToStructByNameLax[db.ProjectsProject], toProject)
}
