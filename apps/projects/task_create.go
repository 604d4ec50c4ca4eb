package projects

import (
	"cmp"
	"context"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

const maxSubtasks = 500

type newTask struct {
	Title       string               `json:"title" minLength:"1" maxLength:"400" trim:"true" example:"Write the release notes"`
	Description string               `json:"description,omitempty" maxLength:"20000"`
	Status      *string              `json:"status,omitempty" enum:"todo,in_progress,done" doc:"Puts the task in the first column with this status. If absent, todo."`
	ColumnID    *app.ID              `json:"column_id,omitempty" doc:"The id of one of the project's columns, which sets the status."`
	AfterID     app.Nullable[app.ID] `json:"after_id,omitzero" doc:"The id of the project's task to put it under, or null for the top. If absent, it goes last."`
	ParentID    *app.ID              `json:"parent_id,omitempty" nullable:"true" doc:"The id of one of the project's tasks, to make this its subtask."`
	AssigneeID  *app.ID              `json:"assignee_id,omitempty" nullable:"true" doc:"A user's id."`
	Priority    string               `json:"priority,omitempty" enum:"none,low,medium,high,urgent"`
	DueDate     *pgtype.Date         `json:"due_date,omitempty" nullable:"true" example:"\"2030-01-31\""`
	LabelIDs    []app.ID             `json:"label_ids,omitempty" maxItems:"50" doc:"Ids of the project's labels."`
}

type taskPost struct {
	inProject
	Body newTask
}

func createTask(ctx context.Context, tx app.Tx, in *taskPost) (Task, error) {
	b, err := openBoard(ctx, tx, in.ProjectID)
	if err != nil {
		return Task{}, err
	}
	body, now := in.Body, tx.Now()
	task := Task{
		ID: app.NewID(), ProjectID: in.ProjectID, ParentID: body.ParentID, Title: body.Title, Description: body.Description,
		AssigneeID: body.AssigneeID, Priority: cmp.Or(body.Priority, "none"), DueDate: body.DueDate,
		LabelIDs: editSet(body.LabelIDs, nil, nil), CreatedBy: new(tx.User()), CreatedAt: now, UpdatedAt: now,
	}
	if err := b.checkTask(ctx, Task{}, task, "label_ids"); err != nil {
		return Task{}, err
	}
	if err := b.adopt(ctx, &task); err != nil {
		return Task{}, err
	}
	if err := b.move(ctx, &task, destination{body.ColumnID, body.Status, body.AfterID}); err != nil {
		return Task{}, err
	}
	if task.Status == done {
		task.CompletedAt = &now
	}
	if err := tx.Take(ctx, taskQuota, 1); err != nil {
		return Task{}, err
	}
	err = b.piped.CreateTask(ctx, db.CreateTaskParams{
		ProjectID: task.ProjectID, ID: task.ID, ParentID: task.ParentID, ColumnID: task.ColumnID, Status: task.Status, Position: task.Position,
		Title: task.Title, Description: task.Description, Search: searchText(task.Title, task.Description),
		AssigneeID: task.AssigneeID, Priority: priorityRank(task.Priority), DueDate: storedDate(task.DueDate), LabelIds: task.LabelIDs,
		Archived: task.Archived, CreatedBy: task.CreatedBy, Now: now, CompletedAt: task.CompletedAt,
	})
	if err != nil {
		return Task{}, err
	}
	if err := b.countSubtasks(ctx, task.parents()...); err != nil {
		return Task{}, err
	}
	names, err := b.namesAround(ctx, task, len(task.LabelIDs) > 0)
	if err != nil {
		return Task{}, err
	}
	b.count(task, 1)
	b.notifyOfTask(Task{}, task)
	return task, b.record(ctx, "task.created", task.ID, task.Title, app.Diff(nil, task.audited(names)))
}

// adopt checks a subtask's parent. A subtask is archived whenever its parent is.
func (b *board) adopt(ctx context.Context, task *Task) error {
	if task.ParentID == nil {
		return nil
	}
	parent, err := namedTask(ctx, b.tx, task.ProjectID, "parent_id", *task.ParentID)
	switch {
	case err != nil:
		return err
	case parent.ParentID != nil:
		return app.Invalid("parent_id", "nested_subtask", "A subtask cannot have subtasks of its own.")
	case parent.SubtaskCount >= maxSubtasks:
		return tooMany("parent_id", "subtasks in a task", maxSubtasks)
	}
	task.Archived = parent.Archived
	return nil
}
