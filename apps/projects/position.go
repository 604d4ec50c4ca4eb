package projects

import (
	"context"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

// Positions leave gaps, so that a move changes one row. With these sizes they
// stay exact in JavaScript for half a billion moves to one end of a column.
const (
	gap = 1 << 24
	// minGap is the least room that spreading leaves between two tasks.
	minGap = 1 << 12
)

// destination is where a request wants a task. Each part is optional.
type destination struct {
	column *app.ID
	status *string
	after  app.Nullable[app.ID]
}

// move sets a task's column, status and position. A new task has no column yet.
func (b *board) move(ctx context.Context, task *Task, to destination) error {
	var anchor *Task
	if id := to.after.Value; id != nil {
		found, err := namedTask(ctx, b.tx, task.ProjectID, "after_id", *id)
		if err != nil {
			return err
		}
		if anchor = &found; anchor.ID == task.ID {
			return app.Invalid("after_id", "after_itself", "A task cannot go after itself.")
		}
	}
	column, err := b.chooseColumn(ctx, *task, to, anchor)
	if err != nil {
		return err
	}
	isNew, stays := task.ColumnID == app.ID{}, task.ColumnID == column.ID
	task.ColumnID, task.Status = column.ID, column.Status
	if stays && !to.after.Set {
		return nil
	}
	if anchor != nil && anchor.ColumnID == column.ID {
		return b.placeAfter(ctx, task, anchor.Position)
	}
	ends, err := b.q.ColumnEnds(ctx, column.ID)
	switch {
	case err != nil:
		return err
	case anchor != nil && stays:
		// Someone took the anchor elsewhere meanwhile, so nothing says where to go.
	case anchor != nil, isNew && !to.after.Set:
		task.Position = ends.Last + gap
	case !stays || task.Position != ends.First:
		task.Position = ends.First - gap
	}
	return nil
}

// chooseColumn takes the column that was named; failing that the anchor's or the
// task's own, if it has the status; and failing that the first with the status.
func (b *board) chooseColumn(ctx context.Context, task Task, to destination, anchor *Task) (Column, error) {
	all, err := b.columns(ctx)
	if err != nil {
		return Column{}, err
	}
	fits := func(c Column) bool { return to.status == nil || c.Status == *to.status }
	if to.column != nil {
		column, found := all.byID(*to.column)
		if !found {
			return Column{}, unknownColumn("column_id")
		}
		if !fits(column) {
			return Column{}, app.Invalid("status", "status_mismatch", "The column has another status. Send one of status and column_id.")
		}
		return column, nil
	}
	for _, near := range []*Task{anchor, &task} {
		if near == nil {
			continue
		}
		if column, found := all.byID(near.ColumnID); found && fits(column) {
			return column, nil
		}
	}
	status := todo
	if to.status != nil {
		status = *to.status
	}
	column, _ := all.byStatus(status) // errLastColumn keeps one for each
	return column, nil
}

// placeAfter puts a task just below a position. Where no room is left, it spreads
// out as few of the tasks below as it can.
func (b *board) placeAfter(ctx context.Context, task *Task, anchor int64) error {
	for window := int32(2); ; window *= 8 {
		below, err := b.q.TasksAfter(ctx, db.TasksAfterParams{ColumnID: task.ColumnID, Position: anchor, FetchRows: window})
		if err != nil {
			return err
		}
		if len(below) > 0 && below[0].ID == task.ID {
			return nil // it is there already
		}
		if len(below) > 0 && below[0].Position-anchor > 1 {
			task.Position = anchor + (below[0].Position-anchor)/2
			return nil
		}
		var crowded []app.ID
		for _, next := range below {
			if next.ID == task.ID {
				continue
			}
			if step := (next.Position - anchor) / int64(len(crowded)+2); step >= minGap {
				return b.spread(ctx, task, anchor, step, crowded)
			}
			crowded = append(crowded, next.ID)
		}
		if len(below) < int(window) {
			return b.spread(ctx, task, anchor, gap, crowded)
		}
	}
}

// spread puts a task one step below the anchor, and others a step apart below it.
func (b *board) spread(ctx context.Context, task *Task, anchor, step int64, others []app.ID) error {
	task.Position = anchor + step
	if len(others) == 0 {
		return nil
	}
	return b.q.SpreadTasks(ctx, db.SpreadTasksParams{ProjectID: task.ProjectID, Ids: others, Start: task.Position, Step: step})
}

// shiftBelow returns what to add to one column's positions to put them below another's.
func (b *board) shiftBelow(ctx context.Context, from, to app.ID) (int64, error) {
	source, err := b.q.ColumnEnds(ctx, from)
	if err != nil {
		return 0, err
	}
	target, err := b.q.ColumnEnds(ctx, to)
	return target.Last + gap - source.First, err
}
