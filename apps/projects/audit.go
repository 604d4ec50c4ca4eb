package projects

import (
	"context"

	"github.com/oselia-platform/oselia/app"
)

// nameByID lets an audit entry name things, since the entry outlives them.
// People stay ids, so that an erasure leaves no name behind.
type nameByID map[app.ID]string

// namesAround names what a task and its subtasks can refer to.
func (b *board) namesAround(ctx context.Context, task Task, withLabels bool) (nameByID, error) {
	var labels []Label
	columns, err := b.columns(ctx)
	if err == nil && withLabels {
		labels, err = labelsOf(ctx, b.tx, b.project.ID)
	}
	if err != nil {
		return nil, err
	}
	names := nameByID{b.project.ID: b.project.Name, task.ID: task.Title}
	for _, column := range columns {
		names[column.ID] = column.Name
	}
	for _, label := range labels {
		names[label.ID] = label.Name
	}
	if task.ParentID == nil {
		return names, nil
	}
	parent, err := taskOf(ctx, b.tx, task.ProjectID, *task.ParentID)
	names[parent.ID] = parent.Title
	return names, err
}

// audited is what the audit log keeps of a task.
func (t Task) audited(names nameByID) map[string]any {
	fields := map[string]any{
		"project": names[t.ProjectID], "column": names[t.ColumnID],
		"labels": convert(t.LabelIDs, func(id app.ID) string { return names[id] }),
		"title":  t.Title, "description": t.Description, "status": t.Status, "assignee_id": t.AssigneeID,
		"priority": t.Priority, "due_date": t.DueDate, "archived": t.Archived,
	}
	if t.ParentID != nil {
		fields["parent"] = names[*t.ParentID]
	}
	return fields
}

func (b *board) taskChanges(ctx context.Context, before, after Task) (app.Changes, error) {
	names, err := b.namesAround(ctx, after, len(before.LabelIDs)+len(after.LabelIDs) > 0)
	if err != nil {
		return nil, err
	}
	changes := app.Diff(before.audited(names), after.audited(names))
	switch {
	case after.ColumnID != before.ColumnID: // two columns may share a name
		changes["column"] = app.Change{From: names[before.ColumnID], To: names[after.ColumnID]}
	case after.Position != before.Position:
		changes["reordered"] = app.Change{To: true}
	}
	return changes, nil
}

// audited counts a column's place from 1, as people do.
func (c Column) audited() map[string]any {
	return map[string]any{"name": c.Name, "status": c.Status, "place": c.Position + 1}
}
