// Package projects is Oselia's app for planning work: projects, boards, tasks
// and comments. docs/projects.md is its manual.
package projects

import (
	"embed"

	"github.com/oselia-platform/oselia/app"
)

//go:embed migrations ui
var files embed.FS

var (
	read = app.Permission{Name: "read", From: app.Member}
	// write covers adding tasks and comments, and changing one's own.
	write = app.Permission{Name: "write", From: app.Member}
	// manage covers projects, their columns and labels, and everyone's tasks.
	manage     = app.Permission{Name: "manage", From: app.Manager}
	seePrivate = app.Permission{Name: "see_private", From: app.Admin}

	// Both count what is stored, archived or not.
	projectQuota = app.Quota{Name: "projects"}
	taskQuota    = app.Quota{Name: "tasks"}
)

// New describes the projects app. It opens nothing and starts nothing.
func New() app.App {
	return app.App{
		Name:          "projects",
		Title:         "Projects",
		Migrations:    app.Dir(files, "migrations"),
		UI:            app.Dir(files, "ui"),
		Permissions:   []app.Permission{read, write, manage, seePrivate},
		Quotas:        []app.Quota{projectQuota, taskQuota},
		Channels:      []app.AnyChannel{boardChannel, overviewChannel},
		Notifications: []app.NotificationKind{assigned, mentioned},
		Routes:        routes(),
		Export:        export,
		Erase:         erase,
		Importers:     importers(),
		Claim:         claim,
		Demo:          demo,
	}
}

func routes() []app.Route {
	return []app.Route{
		app.Post("/", manage, createProject).Named("create", "Create a project"),
		app.Get("/", read, listProjects).Named("list", "List projects").
			SortedBy(bothWays("created_at", "updated_at", "name")...),
		app.Get("/{id}", read, getProject).Named("get", "Get a project with its columns and labels"),
		app.Patch("/{id}", manage, patchProject).Named("update", "Change or archive a project"),
		app.Delete("/{id}", manage, deleteProject).Named("delete", "Delete a project and all that is in it"),

		app.Post("/{id}/columns", manage, createColumn).Named("create_column", "Add a column"),
		app.Patch("/{id}/columns/{column}", manage, patchColumn).Named("update_column", "Rename, remap or move a column"),
		app.Delete("/{id}/columns/{column}", manage, deleteColumn).Named("delete_column", "Delete a column, moving its tasks"),

		app.Post("/{id}/labels", manage, createLabel).Named("create_label", "Add a label"),
		app.Patch("/{id}/labels/{label}", manage, patchLabel).Named("update_label", "Rename or recolour a label"),
		app.Delete("/{id}/labels/{label}", manage, deleteLabel).Named("delete_label", "Delete a label"),

		app.Post("/{id}/tasks", write, createTask).Named("create_task", "Add a task or a subtask"),
		app.Get("/{id}/tasks", read, listTasks).Named("tasks", "List a project's tasks and subtasks").
			SortedBy(bothWays("created_at", "updated_at", "title", "due_date", "priority", "position")...),
		app.Get("/{id}/tasks/{task}", read, getTask).Named("task", "Get a task"),
		app.Patch("/{id}/tasks/{task}", write, patchTask).Named("update_task", "Change, move or archive a task"),
		app.Delete("/{id}/tasks/{task}", write, deleteTask).Named("delete_task", "Delete a task with its subtasks and comments"),

		app.Post("/{id}/tasks/{task}/comments", write, createComment).Named("create_comment", "Comment on a task"),
		app.Get("/{id}/tasks/{task}/comments", read, listComments).Named("comments", "List a task's comments").
			SortedBy(bothWays("created_at")...),
		app.Patch("/{id}/tasks/{task}/comments/{comment}", write, patchComment).Named("update_comment", "Edit your comment"),
		app.Delete("/{id}/tasks/{task}/comments/{comment}", write, deleteComment).Named("delete_comment", "Delete a comment"),

		app.Get("/my-tasks", read, listMyTasks).Named("my_tasks", "List the open tasks that are assigned to you").
			SortedBy(bothWays("due_date")...),
		app.Get("/dashboard", read, getDashboard).Named("dashboard", "Sum up the projects that you can see"),
		app.Get("/{id}/dashboard", read, getProjectDashboard).Named("project_dashboard", "Sum up one project"),
	}
}
