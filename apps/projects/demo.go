package projects

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/oselia-platform/oselia/app"
)

// samples holds a file for each demo tenant, and general.json for any other.
//
//go:embed demo
var samples embed.FS

// People in samples are named by their role, and times are days from today.
type sampleProject struct {
	Name, Description, Status string
	Owner                     app.Role
	Members                   []app.Role
	Private, Archived         bool
	Created                   int
	Columns                   []newColumn
	Labels                    []newLabel
	Tasks                     []sampleTask
}

type sampleTask struct {
	Title, Description, Priority string
	// In names its column; empty means "To do". With Done it moves on from there.
	In        string
	For       app.Role
	Labels    []string
	Created   int
	Due, Done *int
	Subtasks  []sampleTask
	Comments  []struct {
		By   app.Role
		Day  int
		Text string
	}
}

func demo(ctx context.Context, team app.Team) error {
	raw, err := samples.ReadFile("demo/" + team.Admin.Tenant().Slug + ".json")
	if errors.Is(err, fs.ErrNotExist) {
		raw, err = samples.ReadFile("demo/general.json")
	}
	if err != nil {
		return err
	}
	var projects []sampleProject
	if err := json.Unmarshal(raw, &projects); err != nil {
		return fmt.Errorf("read the sample projects: %w", err)
	}
	accounts := cast{app.Admin: team.Admin, app.Manager: team.Manager, app.Member: team.Member}
	for _, project := range projects {
		if err := accounts.addProject(ctx, project); err != nil {
			return fmt.Errorf("add the sample project %q: %w", project.Name, err)
		}
	}
	return nil
}

// cast plays samples through the routes' own handlers, so they obey every rule.
type cast map[app.Role]app.Scope

func (c cast) id(role app.Role) *app.ID {
	if role == "" {
		return nil
	}
	return new(c[role].User())
}

// backdated is a Tx on an earlier day.
type backdated struct {
	app.Tx
	day int
}

func (b backdated) Now() time.Time { return b.Tx.Now().AddDate(0, 0, b.day) }

// Notify keeps the samples out of people's mail.
func (backdated) Notify(app.Notification) {}

func (c cast) addProject(ctx context.Context, sample sampleProject) error {
	owner := c[sample.Owner]
	var project Detail
	err := owner.Write(ctx, func(tx app.Tx) (err error) {
		project, err = c.setUp(ctx, backdated{tx, sample.Created}, sample)
		return err
	})
	if err != nil {
		return err
	}
	for _, task := range sample.Tasks {
		var added Task
		err := owner.Write(ctx, func(tx app.Tx) (err error) {
			added, err = c.addTask(ctx, tx, project, task, nil)
			return err
		})
		if err != nil {
			return fmt.Errorf("task %q: %w", task.Title, err)
		}
		for _, comment := range task.Comments {
			err := c[comment.By].Write(ctx, func(tx app.Tx) error {
				_, err := createComment(ctx, backdated{tx, comment.Day}, &commentPost{inTask{inProject{project.ID}, added.ID}, newComment{comment.Text}})
				return err
			})
			if err != nil {
				return fmt.Errorf("comment on %q: %w", task.Title, err)
			}
		}
	}
	return owner.Write(ctx, func(tx app.Tx) error {
		_, err := patchProject(ctx, tx, &projectPatch{inProject{project.ID}, projectChange{Archived: &sample.Archived}})
		return err
	})
}

func (c cast) setUp(ctx context.Context, tx app.Tx, sample sampleProject) (Detail, error) {
	project, err := createProject(ctx, tx, &struct{ Body newProject }{newProject{
		Name: sample.Name, Description: sample.Description, Status: sample.Status, Private: sample.Private,
		MemberIDs: convert(sample.Members, func(role app.Role) app.ID { return *c.id(role) }),
	}})
	if err != nil {
		return Detail{}, err
	}
	in := inProject{project.ID}
	for _, column := range sample.Columns {
		if _, err := createColumn(ctx, tx, &columnPost{in, column}); err != nil {
			return Detail{}, err
		}
	}
	for _, label := range sample.Labels {
		if _, err := createLabel(ctx, tx, &labelPost{in, label}); err != nil {
			return Detail{}, err
		}
	}
	return getProject(ctx, tx, &in)
}

func (c cast) addTask(ctx context.Context, tx app.Tx, project Detail, sample sampleTask, parent *app.ID) (Task, error) {
	// A name that matches nothing leaves a zero id, which createTask refuses.
	column, _ := find(project.Columns, func(c Column) bool { return c.Name == cmp.Or(sample.In, "To do") })
	body := newTask{
		Title: sample.Title, Description: sample.Description, Priority: sample.Priority,
		ColumnID: &column.ID, ParentID: parent, AssigneeID: c.id(sample.For),
		LabelIDs: convert(sample.Labels, func(name string) app.ID {
			label, _ := find(project.Labels, func(l Label) bool { return l.Name == name })
			return label.ID
		}),
	}
	if sample.Due != nil {
		body.DueDate = &pgtype.Date{Time: tx.Now().AddDate(0, 0, *sample.Due), Valid: true}
	}
	in := inProject{project.ID}
	task, err := createTask(ctx, backdated{tx, sample.Created}, &taskPost{in, body})
	if err != nil {
		return Task{}, err
	}
	for _, subtask := range sample.Subtasks {
		subtask.Created = sample.Created
		if _, err := c.addTask(ctx, tx, project, subtask, &task.ID); err != nil {
			return Task{}, err
		}
	}
	if sample.Done == nil {
		return task, nil
	}
	return patchTask(ctx, backdated{tx, *sample.Done}, &taskPatch{inTask{in, task.ID}, taskChange{Status: new(done)}})
}
