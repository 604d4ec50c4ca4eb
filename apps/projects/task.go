package projects

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

// Task is a card on a board, or one of a card's subtasks.
type Task struct {
	ID           app.ID       `json:"id"`
	ProjectID    app.ID       `json:"project_id"`
	ParentID     *app.ID      `json:"parent_id" doc:"Set for a subtask."`
	Title        string       `json:"title"`
	Description  string       `json:"description"`
	Status       string       `json:"status" enum:"todo,in_progress,done"`
	ColumnID     app.ID       `json:"column_id"`
	Position     int64        `json:"position" doc:"Rises down the column. Only its order has meaning."`
	AssigneeID   *app.ID      `json:"assignee_id"`
	Priority     string       `json:"priority" enum:"none,low,medium,high,urgent"`
	DueDate      *pgtype.Date `json:"due_date"`
	LabelIDs     []app.ID     `json:"label_ids"`
	Archived     bool         `json:"archived"`
	SubtaskCount int32        `json:"subtask_count"`
	SubtasksDone int32        `json:"subtasks_done"`
	CommentCount int32        `json:"comment_count"`
	CreatedBy    *app.ID      `json:"created_by" doc:"Null once that person's data is erased."`
	CreatedAt    time.Time    `json:"created_at"`
	UpdatedAt    time.Time    `json:"updated_at"`
	CompletedAt  *time.Time   `json:"completed_at"`
}

// priorities are stored as their index here, so that they sort.
var priorities = []string{"none", "low", "medium", "high", "urgent"}

func priorityRank(name string) int16 {
	return int16(slices.Index(priorities, name)) //nolint:gosec // one of five
}

func storedDate(due *pgtype.Date) pgtype.Date {
	if due == nil {
		return pgtype.Date{InfinityModifier: pgtype.Infinity, Valid: true}
	}
	return *due
}

func toTask(row db.ProjectsTask) Task {
	task := Task{
		ID: row.ID, ProjectID: row.ProjectID, ParentID: row.ParentID, Title: row.Title, Description: row.Description,
		Status: row.Status, ColumnID: row.ColumnID, Position: row.Position, AssigneeID: row.AssigneeID,
		Priority: priorities[row.Priority], LabelIDs: row.LabelIds, Archived: row.Archived,
		SubtaskCount: row.SubtaskCount, SubtasksDone: row.SubtasksDone, CommentCount: row.CommentCount,
		CreatedBy: row.CreatedBy, CreatedAt: row.CreatedAt, UpdatedAt: row.UpdatedAt, CompletedAt: row.CompletedAt,
	}
	if row.DueDate.InfinityModifier == pgtype.Finite {
		task.DueDate = new(row.DueDate)
	}
	return task
}

type inTask struct {
	inProject
	TaskID app.ID `path:"task" doc:"The id of one of the project's tasks."`
}

func taskOf(ctx context.Context, tx app.Tx, project, id app.ID) (Task, error) {
	row, err := db.New(tx).Task(ctx, db.TaskParams{ProjectID: project, ID: id})
	return toTask(row), err
}

// namedTask is taskOf for an id in a field, where the path is not at fault.
func namedTask(ctx context.Context, tx app.Tx, project app.ID, field string, id app.ID) (Task, error) {
	task, err := taskOf(ctx, tx, project, id)
	if errors.Is(err, pgx.ErrNoRows) {
		err = app.Invalid(field, "unknown_task", "This project has no such task.")
	}
	return task, err
}

func getTask(ctx context.Context, tx app.Tx, in *inTask) (Task, error) {
	if _, err := findProject(ctx, tx, in.ProjectID); err != nil {
		return Task{}, err
	}
	return taskOf(ctx, tx, in.ProjectID, in.TaskID)
}

func openTask(ctx context.Context, tx app.Tx, in inTask) (*board, Task, error) {
	b, err := openBoard(ctx, tx, in.ProjectID)
	if err != nil {
		return nil, Task{}, err
	}
	task, err := taskOf(ctx, tx, in.ProjectID, in.TaskID)
	return b, task, err
}

// checkTask checks what a change gives to a task. What it had before may stay.
func (b *board) checkTask(ctx context.Context, before, after Task, labelsField string) error {
	if err := checkLine("title", after.Title); err != nil {
		return err
	}
	if due := after.DueDate; due != nil && (due.Time.Year() < 1900 || due.Time.Year() > 2999) {
		return app.Invalid("due_date", "date_out_of_range", "Use a year from 1900 to 2999.")
	}
	if len(after.LabelIDs) > maxTaskLabels {
		return tooMany(labelsField, "labels on a task", maxTaskLabels)
	}
	if err := checkLabels(ctx, b.tx, b.project.ID, labelsField, without(after.LabelIDs, before.LabelIDs)...); err != nil {
		return err
	}
	if after.AssigneeID == nil || is(before.AssigneeID, *after.AssigneeID) {
		return nil
	}
	assignee := *after.AssigneeID
	if err := checkPeople(ctx, b.tx, "assignee_id", assignee); err != nil {
		return err
	}
	if b.project.Private && !b.project.includes(assignee) && assignee != b.tx.User() {
		return app.Invalid("assignee_id", "not_project_member", "This project is private. Make this person a member first.")
	}
	return nil
}

// countSubtasks brings the counters of parents up to date.
func (b *board) countSubtasks(ctx context.Context, parents ...app.ID) error {
	if len(parents) == 0 {
		return nil
	}
	return b.piped.CountSubtasks(ctx, db.CountSubtasksParams{ProjectID: b.project.ID, Ids: parents})
}

func (t Task) parents() []app.ID {
	if t.ParentID == nil {
		return nil
	}
	return []app.ID{*t.ParentID}
}

// subtasksToFollow returns the subtasks that share a task's fate, if the caller
// could do the same to each of them.
func (b *board) subtasksToFollow(ctx context.Context, task Task, allowed func(app.Context, Task) bool) ([]Task, error) {
	rows, err := b.q.Subtasks(ctx, db.SubtasksParams{ProjectID: task.ProjectID, ParentID: &task.ID})
	subtasks := convert(rows, toTask)
	if slices.ContainsFunc(subtasks, func(subtask Task) bool { return !allowed(b.tx, subtask) }) {
		return nil, errOthersSubtasks
	}
	return subtasks, err
}

func deleteTask(ctx context.Context, tx app.Tx, in *inTask) (app.None, error) {
	b, task, err := openTask(ctx, tx, *in)
	if err != nil {
		return app.None{}, err
	}
	if !canDelete(tx, task) {
		return app.None{}, errNotCreator
	}
	subtasks, err := b.subtasksToFollow(ctx, task, canDelete)
	if err != nil {
		return app.None{}, err
	}
	names, err := b.namesAround(ctx, task, true)
	if err != nil {
		return app.None{}, err
	}
	if err := b.q.DeleteSubtasks(ctx, db.DeleteSubtasksParams{ProjectID: task.ProjectID, ParentID: &task.ID}); err != nil {
		return app.None{}, err
	}
	if err := b.q.DeleteTask(ctx, db.DeleteTaskParams{ProjectID: task.ProjectID, ID: task.ID}); err != nil {
		return app.None{}, err
	}
	if err := b.countSubtasks(ctx, task.parents()...); err != nil {
		return app.None{}, err
	}
	if err := tx.Release(ctx, taskQuota, 1+int64(len(subtasks))); err != nil {
		return app.None{}, err
	}
	b.count(task, -1)
	for _, subtask := range subtasks {
		b.count(subtask, -1)
		tx.Audit("task.deleted", subtask.ID, subtask.Title, app.Diff(subtask.audited(names), nil))
	}
	changes := app.Diff(task.audited(names), nil)
	if len(subtasks) > 0 {
		changes["subtask_count"] = app.Change{From: len(subtasks)}
	}
	tx.Retract(task.topic())
	return app.None{}, b.record(ctx, "task.deleted", task.ID, task.Title, changes)
}
