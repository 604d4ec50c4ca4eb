package projects

import (
	"context"
	"errors"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

type membership struct {
	ID    app.ID `json:"id"`
	Name  string `json:"name"`
	Owner bool   `json:"owner"`
}

func export(ctx context.Context, tx app.Tx, out app.Archive) error {
	q := db.New(tx)
	projects, err := q.ProjectsOf(ctx, tx.User())
	if err != nil {
		return err
	}
	tasks, err := q.TasksOf(ctx, db.TasksOfParams{UserID: tx.User(), SeePrivate: tx.Can(seePrivate)})
	if err != nil {
		return err
	}
	comments, err := q.CommentsOf(ctx, tx.User())
	if err != nil {
		return err
	}
	return errors.Join(
		out.JSON("projects.json", convert(projects, func(row db.ProjectsOfRow) membership { return membership(row) })),
		out.JSON("tasks.json", convert(tasks, toTask)),
		out.JSON("comments.json", convert(comments, toComment)),
	)
}

// erase deletes a person's comments and every link to them. Tasks and projects
// are the team's work, and stay.
func erase(ctx context.Context, tx app.Tx) error {
	q := db.New(tx)
	// This also locks each project whose contents change below.
	projects, err := q.ForgetInProjects(ctx, tx.User())
	if err != nil {
		return err
	}
	for _, project := range projects {
		announce(tx, "project.updated", project.ID, project.ID, project.Revision)
	}
	if err := q.ForgetInTasks(ctx, tx.User()); err != nil {
		return err
	}
	return q.DeleteCommentsOf(ctx, tx.User())
}
