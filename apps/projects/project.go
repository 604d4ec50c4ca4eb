package projects

import (
	"cmp"
	"context"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

const maxMembers = 200

// Project is a project as lists show it.
type Project struct {
	ID          app.ID    `json:"id"`
	Name        string    `json:"name"`
	Description string    `json:"description"`
	Status      string    `json:"status" enum:"planned,active,on_hold,completed"`
	OwnerID     *app.ID   `json:"owner_id"`
	MemberIDs   []app.ID  `json:"member_ids"`
	Private     bool      `json:"private" doc:"Whether only its owner, its members and admins can see it."`
	Archived    bool      `json:"archived"`
	TaskCount   int32     `json:"task_count" doc:"Tasks and subtasks that are not archived."`
	Counts      Counts    `json:"counts" doc:"The task_count by status."`
	Progress    int32     `json:"progress" minimum:"0" maximum:"100" doc:"The percentage of them that are done."`
	Revision    int64     `json:"revision" doc:"Rises with each change to the project or to anything in it."`
	CreatedAt   time.Time `json:"created_at"`
	UpdatedAt   time.Time `json:"updated_at"`
}

// projectDerived are the fields that nobody sets, and so are not audited.
var projectDerived = []string{"id", "task_count", "counts", "progress", "revision", "created_at", "updated_at"}

// Counts is a number of tasks for each status.
type Counts struct {
	Todo       int32 `json:"todo"`
	InProgress int32 `json:"in_progress"`
	Done       int32 `json:"done"`
}

func (c Counts) total() int32 { return c.Todo + c.InProgress + c.Done }

// progress rounds to the nearest percent, but says 100 only when all is done.
func (c Counts) progress() int32 {
	switch total := c.total(); total {
	case 0:
		return 0
	case c.Done:
		return 100
	default:
		return min(99, int32(float64(c.Done)*100/float64(total)+0.5))
	}
}

// Detail is a project with what its board is made of.
type Detail struct {
	Project
	Columns []Column `json:"columns"`
	Labels  []Label  `json:"labels"`
}

func toProject(row db.ProjectsProject) Project {
	p := Project{
		ID: row.ID, Name: row.Name, Description: row.Description, Status: row.Status,
		OwnerID: row.OwnerID, MemberIDs: row.MemberIds, Private: row.Private, Archived: row.Archived,
		Revision: row.Revision, CreatedAt: row.CreatedAt, UpdatedAt: row.UpdatedAt,
	}
	p.setCounts(Counts{row.TodoCount, row.InProgressCount, row.DoneCount})
	return p
}

func (p *Project) setCounts(c Counts) { p.Counts, p.TaskCount, p.Progress = c, c.total(), c.progress() }

func detail(ctx context.Context, tx app.Tx, project Project) (Detail, error) {
	columns, err := columnsOf(ctx, tx, project.ID)
	if err != nil {
		return Detail{}, err
	}
	labels, err := labelsOf(ctx, tx, project.ID)
	return Detail{project, columns, labels}, err
}

// searchText keeps a search from matching across the end of the name.
func searchText(name, description string) string {
	return app.Fold(name) + "\n" + app.Fold(description)
}

type inProject struct {
	ProjectID app.ID `path:"id" doc:"A project's id."`
}

func getProject(ctx context.Context, tx app.Tx, in *inProject) (Detail, error) {
	project, err := findProject(ctx, tx, in.ProjectID)
	if err != nil {
		return Detail{}, err
	}
	return detail(ctx, tx, project)
}

type newProject struct {
	Name        string   `json:"name" minLength:"1" maxLength:"200" trim:"true" example:"Website relaunch"`
	Description string   `json:"description,omitempty" maxLength:"20000"`
	Status      string   `json:"status,omitempty" enum:"planned,active,on_hold,completed" doc:"If absent, active."`
	OwnerID     *app.ID  `json:"owner_id,omitempty" doc:"A user's id. If absent, yours."`
	MemberIDs   []app.ID `json:"member_ids,omitempty" maxItems:"200" doc:"Users' ids."`
	Private     bool     `json:"private,omitempty" doc:"Whether only its owner, its members and admins can see it."`
}

func createProject(ctx context.Context, tx app.Tx, in *struct{ Body newProject }) (Detail, error) {
	body := in.Body
	if err := checkLine("name", body.Name); err != nil {
		return Detail{}, err
	}
	draft := Project{OwnerID: cmp.Or(body.OwnerID, new(tx.User())), MemberIDs: editSet(body.MemberIDs, nil, nil), Private: body.Private}
	if err := admit(ctx, tx, Project{OwnerID: new(tx.User())}, &draft, "member_ids"); err != nil {
		return Detail{}, err
	}
	if err := tx.Take(ctx, projectQuota, 1); err != nil {
		return Detail{}, err
	}
	row, err := db.New(tx).CreateProject(ctx, db.CreateProjectParams{
		ID: app.NewID(), Name: body.Name, Description: body.Description, Search: searchText(body.Name, body.Description),
		Status: cmp.Or(body.Status, "active"), OwnerID: draft.OwnerID, MemberIds: draft.MemberIDs, Private: draft.Private, Now: tx.Now(),
	})
	if err != nil {
		return Detail{}, err
	}
	project := toProject(row)
	columns, err := createFirstColumns(ctx, tx, project.ID)
	if err != nil {
		return Detail{}, err
	}
	tx.Audit("project.created", project.ID, project.Name, app.Diff(nil, project, projectDerived...))
	announce(tx, "project.created", project.ID, project.ID, project.Revision)
	return Detail{project, columns, []Label{}}, nil
}

// admit checks the people who are new to a project. Whoever makes a project
// private becomes a member, if they would otherwise lose sight of it.
func admit(ctx context.Context, tx app.Tx, before Project, after *Project, membersField string) error {
	if after.OwnerID != nil && !is(before.OwnerID, *after.OwnerID) {
		if err := checkPeople(ctx, tx, "owner_id", *after.OwnerID); err != nil {
			return err
		}
	}
	if err := checkPeople(ctx, tx, membersField, without(after.MemberIDs, before.MemberIDs)...); err != nil {
		return err
	}
	if !before.Private && !canSee(tx, *after) {
		after.MemberIDs = append(after.MemberIDs, tx.User())
	}
	if len(after.MemberIDs) > maxMembers {
		return tooMany(membersField, "members in a project", maxMembers)
	}
	return nil
}

type projectBase struct {
	Name        *string              `json:"name,omitempty"`
	Description *string              `json:"description,omitempty"`
	Status      *string              `json:"status,omitempty"`
	OwnerID     app.Nullable[app.ID] `json:"owner_id,omitzero"`
}

type projectChange struct {
	Name            *string              `json:"name,omitempty" minLength:"1" maxLength:"200" trim:"true" example:"Website relaunch"`
	Description     *string              `json:"description,omitempty" maxLength:"20000"`
	Status          *string              `json:"status,omitempty" enum:"planned,active,on_hold,completed"`
	OwnerID         app.Nullable[app.ID] `json:"owner_id,omitzero" doc:"A user's id, or null for no owner."`
	Private         *bool                `json:"private,omitempty"`
	Archived        *bool                `json:"archived,omitempty"`
	AddMemberIDs    []app.ID             `json:"add_member_ids,omitempty" maxItems:"200" doc:"Users' ids."`
	RemoveMemberIDs []app.ID             `json:"remove_member_ids,omitempty" maxItems:"200" doc:"Users' ids."`
	Base            projectBase          `json:"base,omitzero" doc:"What you last saw of the fields that you send. If someone has changed one since, the answer is 409 edit_conflict."`
}

type projectPatch struct {
	inProject
	Body projectChange
}

func patchProject(ctx context.Context, tx app.Tx, in *projectPatch) (Detail, error) {
	b, err := lockProject(ctx, tx, in.ProjectID)
	if err != nil {
		return Detail{}, err
	}
	before, after, sent, found := b.project, b.project, in.Body, conflicts{}
	edit(found, "name", &after.Name, sent.Name, sent.Base.Name)
	edit(found, "description", &after.Description, sent.Description, sent.Base.Description)
	edit(found, "status", &after.Status, sent.Status, sent.Base.Status)
	edit(found, "owner_id", &after.OwnerID, given(sent.OwnerID), given(sent.Base.OwnerID))
	edit(found, "private", &after.Private, sent.Private, nil)
	edit(found, "archived", &after.Archived, sent.Archived, nil)
	after.MemberIDs = editSet(before.MemberIDs, sent.AddMemberIDs, sent.RemoveMemberIDs)

	// A member whose account is gone can still be removed.
	if err := checkKnown(ctx, tx, "remove_member_ids", without(sent.RemoveMemberIDs, before.MemberIDs)...); err != nil {
		return Detail{}, err
	}
	if err := cmp.Or(checkLine("name", after.Name), admit(ctx, tx, before, &after, "add_member_ids"), found.err()); err != nil {
		return Detail{}, err
	}
	if changes := app.Diff(before, after); len(changes) > 0 {
		err := b.q.SaveProject(ctx, db.SaveProjectParams{
			ID: after.ID, Name: after.Name, Description: after.Description, Search: searchText(after.Name, after.Description),
			Status: after.Status, OwnerID: after.OwnerID, MemberIds: after.MemberIDs, Private: after.Private, Archived: after.Archived,
		})
		if err != nil {
			return Detail{}, err
		}
		if after.Private {
			tx.Revoke(after.ID)
			if removed := without(before.MemberIDs, after.MemberIDs); len(removed) > 0 {
				tx.Retract(app.Topic{after.ID}, removed...)
			}
		}
		b.project = after
		if err := b.record(ctx, "project.updated", after.ID, after.Name, changes); err != nil {
			return Detail{}, err
		}
	}
	return detail(ctx, tx, b.project)
}

func deleteProject(ctx context.Context, tx app.Tx, in *inProject) (app.None, error) {
	b, err := lockProject(ctx, tx, in.ProjectID)
	if err != nil {
		return app.None{}, err
	}
	project := b.project
	tasks, err := b.q.DeleteProjectTasks(ctx, project.ID)
	if err != nil {
		return app.None{}, err
	}
	if err := b.q.DeleteProject(ctx, project.ID); err != nil {
		return app.None{}, err
	}
	if err := tx.Release(ctx, projectQuota, 1); err != nil {
		return app.None{}, err
	}
	changes := app.Diff(project, nil, projectDerived...)
	changes["tasks"] = app.Change{From: tasks}
	tx.Audit("project.deleted", project.ID, project.Name, changes)
	tx.Retract(app.Topic{project.ID})
	announce(tx, "project.deleted", project.ID, project.ID, project.Revision+1)
	return app.None{}, tx.Release(ctx, taskQuota, tasks)
}
