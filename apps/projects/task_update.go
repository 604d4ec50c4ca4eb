package projects

import (
	"context"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

type taskBase struct {
	Title       *string                   `json:"title,omitempty"`
	Description *string                   `json:"description,omitempty"`
	Status      *string                   `json:"status,omitempty"`
	ColumnID    *app.ID                   `json:"column_id,omitempty"`
	AssigneeID  app.Nullable[app.ID]      `json:"assignee_id,omitzero"`
	Priority    *string                   `json:"priority,omitempty"`
	DueDate     app.Nullable[pgtype.Date] `json:"due_date,omitzero"`
}

type taskChange struct {
	Title          *string                   `json:"title,omitempty" minLength:"1" maxLength:"400" trim:"true" example:"Write the release notes"`
	Description    *string                   `json:"description,omitempty" maxLength:"20000"`
	Status         *string                   `json:"status,omitempty" enum:"todo,in_progress,done" doc:"A new status moves the task to the first column that has it."`
	ColumnID       *app.ID                   `json:"column_id,omitempty" doc:"The id of one of the project's columns, which sets the status."`
	AfterID        app.Nullable[app.ID]      `json:"after_id,omitzero" doc:"The id of the project's task to put it under, or null for the top. If absent, a task that changes column goes to the top."`
	AssigneeID     app.Nullable[app.ID]      `json:"assignee_id,omitzero" doc:"A user's id, or null for nobody."`
	Priority       *string                   `json:"priority,omitempty" enum:"none,low,medium,high,urgent"`
	DueDate        app.Nullable[pgtype.Date] `json:"due_date,omitzero"`
	Archived       *bool                     `json:"archived,omitempty" doc:"Its subtasks follow."`
	AddLabelIDs    []app.ID                  `json:"add_label_ids,omitempty" maxItems:"50" doc:"Ids of the project's labels."`
	RemoveLabelIDs []app.ID                  `json:"remove_label_ids,omitempty" maxItems:"50" doc:"Ids of the project's labels."`
	Base           taskBase                  `json:"base,omitzero" doc:"What you last saw of the fields that you send. If someone has changed one since, the answer is 409 edit_conflict."`
}

type taskPatch struct {
	inTask
	Body taskChange
}

func patchTask(ctx context.Context, tx app.Tx, in *taskPatch) (Task, error) {
	b, before, err := openTask(ctx, tx, in.inTask)
	if err != nil {
		return Task{}, err
	}
	if !canChange(tx, before) {
		return Task{}, errNotYourTask
	}
	after, err := b.editTask(ctx, before, in.Body)
	if err != nil {
		return Task{}, err
	}
	if len(app.Diff(before, after)) == 0 {
		return before, nil
	}
	changes, err := b.taskChanges(ctx, before, after)
	if err != nil {
		return Task{}, err
	}
	after.UpdatedAt = tx.Now()
	if after.Status != done {
		after.CompletedAt = nil
	} else if before.Status != done {
		after.CompletedAt = new(after.UpdatedAt)
	}
	if err := b.saveTask(ctx, before, after); err != nil {
		return Task{}, err
	}
	b.notifyOfTask(before, after)
	return after, b.record(ctx, "task.updated", after.ID, after.Title, changes)
}

// editTask returns the task as a change leaves it.
func (b *board) editTask(ctx context.Context, before Task, sent taskChange) (Task, error) {
	after, found := before, conflicts{}
	edit(found, "title", &after.Title, sent.Title, sent.Base.Title)
	edit(found, "description", &after.Description, sent.Description, sent.Base.Description)
	edit(found, "assignee_id", &after.AssigneeID, given(sent.AssigneeID), given(sent.Base.AssigneeID))
	edit(found, "priority", &after.Priority, sent.Priority, sent.Base.Priority)
	edit(found, "due_date", &after.DueDate, given(sent.DueDate), given(sent.Base.DueDate))
	edit(found, "archived", &after.Archived, sent.Archived, nil)
	// These two are only compared here: move sets them.
	edit(found, "status", new(before.Status), sent.Status, sent.Base.Status)
	edit(found, "column_id", new(before.ColumnID), sent.ColumnID, sent.Base.ColumnID)
	after.LabelIDs = editSet(before.LabelIDs, sent.AddLabelIDs, sent.RemoveLabelIDs)

	if after.Archived != before.Archived && after.ParentID != nil {
		return Task{}, app.Invalid("archived", "subtask_follows_parent", "A subtask is archived and restored with its parent.")
	}
	if err := checkLabels(ctx, b.tx, b.project.ID, "remove_label_ids", without(sent.RemoveLabelIDs, before.LabelIDs)...); err != nil {
		return Task{}, err
	}
	if err := b.checkTask(ctx, before, after, "add_label_ids"); err != nil {
		return Task{}, err
	}
	if sent.ColumnID != nil || sent.Status != nil || sent.AfterID.Set {
		if err := b.move(ctx, &after, destination{sent.ColumnID, sent.Status, sent.AfterID}); err != nil {
			return Task{}, err
		}
	}
	return after, found.err()
}

func (b *board) saveTask(ctx context.Context, before, after Task) error {
	err := b.piped.SaveTask(ctx, db.SaveTaskParams{
		ProjectID: after.ProjectID, ID: after.ID, ColumnID: after.ColumnID, Status: after.Status, Position: after.Position,
		Title: after.Title, Description: after.Description, Search: searchText(after.Title, after.Description),
		AssigneeID: after.AssigneeID, Priority: priorityRank(after.Priority), DueDate: storedDate(after.DueDate), LabelIds: after.LabelIDs,
		Archived: after.Archived, UpdatedAt: after.UpdatedAt, CompletedAt: after.CompletedAt,
	})
	if err != nil {
		return err
	}
	b.count(before, -1)
	b.count(after, 1)
	if after.Archived != before.Archived {
		if err := b.archiveSubtasks(ctx, after); err != nil {
			return err
		}
	}
	if after.Status == before.Status {
		return nil
	}
	return b.countSubtasks(ctx, after.parents()...)
}

// archiveSubtasks archives or restores a task's subtasks, to match it.
func (b *board) archiveSubtasks(ctx context.Context, parent Task) error {
	subtasks, err := b.subtasksToFollow(ctx, parent, canChange)
	if err != nil {
		return err
	}
	for _, subtask := range subtasks {
		b.tx.Audit("task.updated", subtask.ID, subtask.Title, app.Changes{"archived": {From: subtask.Archived, To: parent.Archived}})
		b.count(subtask, -1)
		subtask.Archived = parent.Archived
		b.count(subtask, 1)
	}
	return b.q.ArchiveSubtasks(ctx, db.ArchiveSubtasksParams{
		ProjectID: parent.ProjectID, ParentID: &parent.ID, Archived: parent.Archived, UpdatedAt: parent.UpdatedAt,
	})
}
