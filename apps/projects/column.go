package projects

import (
	"cmp"
	"context"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

const maxColumns = 100

// Every status keeps a column, so that a task can always be given that status.
var errLastColumn = app.Conflict("last_column", "This is the only column with its status. Add another one first.")

// Column is one of a board's lists.
type Column struct {
	ID        app.ID `json:"id"`
	Name      string `json:"name"`
	Status    string `json:"status" enum:"todo,in_progress,done" doc:"The status of every task in it."`
	Position  int32  `json:"position" doc:"From 0, the leftmost."`
	CardCount int32  `json:"card_count" doc:"Its tasks that are neither archived nor subtasks."`
}

func toColumn(row db.ProjectsColumn) Column {
	return Column{row.ID, row.Name, row.Status, row.Position, row.CardCount}
}

// columns are a project's columns, from left to right.
type columns []Column

func columnsOf(ctx context.Context, tx app.Tx, project app.ID) (columns, error) {
	rows, err := db.New(tx).Columns(ctx, project)
	return convert(rows, toColumn), err
}

func (cs columns) byID(id app.ID) (Column, bool) {
	return find(cs, func(c Column) bool { return c.ID == id })
}

func (cs columns) byStatus(status string) (Column, bool) {
	return find(cs, func(c Column) bool { return c.Status == status })
}

func (cs columns) except(id app.ID) columns {
	return slices.DeleteFunc(slices.Clone(cs), func(c Column) bool { return c.ID == id })
}

func unknownColumn(field string) error {
	return app.Invalid(field, "unknown_column", "This project has no such column.")
}

// firstColumns have the English names, which the pages translate until someone renames them.
var firstColumns = []Column{{Name: "To do", Status: todo}, {Name: "In progress", Status: inProgress, Position: 1}, {Name: "Done", Status: done, Position: 2}}

func createFirstColumns(ctx context.Context, tx app.Tx, project app.ID) ([]Column, error) {
	first := slices.Clone(firstColumns)
	for i, c := range first {
		row, err := db.New(tx).CreateColumn(ctx, db.CreateColumnParams{ProjectID: project, ID: app.NewID(), Name: c.Name, Status: c.Status, Position: c.Position})
		if err != nil {
			return nil, err
		}
		first[i] = toColumn(row)
	}
	return first, nil
}

func (b *board) orderColumns(ctx context.Context, cs columns) error {
	return b.q.OrderColumns(ctx, db.OrderColumnsParams{ProjectID: b.project.ID, Ids: convert(cs, func(c Column) app.ID { return c.ID })})
}

func (cs columns) size() int32 { return int32(len(cs)) } //nolint:gosec // at most maxColumns

type newColumn struct {
	Name     string `json:"name" minLength:"1" maxLength:"100" trim:"true" example:"In review"`
	Status   string `json:"status,omitempty" enum:"todo,in_progress,done" doc:"If absent, in_progress."`
	Position *int32 `json:"position,omitempty" minimum:"0" doc:"From 0. If absent, after the last column with its status."`
}

type columnPost struct {
	inProject
	Body newColumn
}

func createColumn(ctx context.Context, tx app.Tx, in *columnPost) (Column, error) {
	b, err := openBoard(ctx, tx, in.ProjectID)
	if err != nil {
		return Column{}, err
	}
	others, err := columnsOf(ctx, tx, in.ProjectID)
	if err != nil {
		return Column{}, err
	}
	if err := checkLine("name", in.Body.Name); err != nil {
		return Column{}, err
	}
	if len(others) >= maxColumns {
		return Column{}, tooMany("name", "columns in a project", maxColumns)
	}
	params := db.CreateColumnParams{ProjectID: in.ProjectID, ID: app.NewID(), Name: in.Body.Name, Status: cmp.Or(in.Body.Status, inProgress)}
	for _, other := range others {
		if other.Status == params.Status {
			params.Position = other.Position + 1
		}
	}
	if in.Body.Position != nil {
		params.Position = min(*in.Body.Position, others.size())
	}
	row, err := b.q.CreateColumn(ctx, params)
	if err != nil {
		return Column{}, err
	}
	column := toColumn(row)
	if err := b.orderColumns(ctx, slices.Insert(others, int(column.Position), column)); err != nil {
		return Column{}, err
	}
	return column, b.record(ctx, "column.created", column.ID, column.Name, app.Diff(nil, column.audited()))
}

type inColumn struct {
	inProject
	ColumnID app.ID `path:"column" doc:"The id of one of the project's columns."`
}

// openColumn also returns the project's other columns.
func openColumn(ctx context.Context, tx app.Tx, in inColumn) (*board, Column, columns, error) {
	b, err := openBoard(ctx, tx, in.ProjectID)
	if err != nil {
		return nil, Column{}, nil, err
	}
	all, err := columnsOf(ctx, tx, in.ProjectID)
	if err != nil {
		return nil, Column{}, nil, err
	}
	column, found := all.byID(in.ColumnID)
	if !found {
		return nil, Column{}, nil, app.ErrNotFound
	}
	return b, column, all.except(column.ID), nil
}

type columnChange struct {
	Name     *string `json:"name,omitempty" minLength:"1" maxLength:"100" trim:"true" example:"In review"`
	Status   *string `json:"status,omitempty" enum:"todo,in_progress,done" example:"in_progress" doc:"Its tasks get this status too."`
	Position *int32  `json:"position,omitempty" minimum:"0" doc:"From 0; past the end means last."`
}

type columnPatch struct {
	inColumn
	Body columnChange
}

func patchColumn(ctx context.Context, tx app.Tx, in *columnPatch) (Column, error) {
	b, before, others, err := openColumn(ctx, tx, in.inColumn)
	if err != nil {
		return Column{}, err
	}
	after := before
	after.Name = *cmp.Or(in.Body.Name, &before.Name)
	after.Status = *cmp.Or(in.Body.Status, &before.Status)
	after.Position = min(*cmp.Or(in.Body.Position, &before.Position), others.size())
	if err := checkLine("name", after.Name); err != nil {
		return Column{}, err
	}
	changes := app.Diff(before.audited(), after.audited())
	if len(changes) == 0 {
		return before, nil
	}
	if after.Status != before.Status {
		if _, found := others.byStatus(before.Status); !found {
			return Column{}, errLastColumn
		}
		if _, err := b.moveTasks(ctx, before, after, 0); err != nil {
			return Column{}, err
		}
	}
	if err := b.q.SaveColumn(ctx, db.SaveColumnParams{ProjectID: in.ProjectID, ID: after.ID, Name: after.Name, Status: after.Status}); err != nil {
		return Column{}, err
	}
	if err := b.orderColumns(ctx, slices.Insert(others, int(after.Position), after)); err != nil {
		return Column{}, err
	}
	return after, b.record(ctx, "column.updated", after.ID, after.Name, changes)
}

type columnDelete struct {
	inColumn
	MoveTo *app.ID `query:"move_to" doc:"The id of the column that gets its tasks. If absent, the first other one with its status."`
}

func deleteColumn(ctx context.Context, tx app.Tx, in *columnDelete) (app.None, error) {
	b, column, others, err := openColumn(ctx, tx, in.inColumn)
	if err != nil {
		return app.None{}, err
	}
	heir, found := others.byStatus(column.Status)
	if !found {
		return app.None{}, errLastColumn
	}
	if in.MoveTo != nil {
		if heir, found = others.byID(*in.MoveTo); !found {
			return app.None{}, app.Invalid("move_to", "unknown_column", "Name one of this project's other columns.")
		}
	}
	shift, err := b.shiftBelow(ctx, column.ID, heir.ID)
	if err != nil {
		return app.None{}, err
	}
	moved, err := b.moveTasks(ctx, column, heir, shift)
	if err != nil {
		return app.None{}, err
	}
	if err := b.q.DeleteColumn(ctx, db.DeleteColumnParams{ProjectID: in.ProjectID, ID: column.ID}); err != nil {
		return app.None{}, err
	}
	if err := b.orderColumns(ctx, others); err != nil {
		return app.None{}, err
	}
	changes := app.Diff(column.audited(), nil)
	changes["moved_tasks"], changes["moved_to"] = app.Change{To: moved}, app.Change{To: heir.Name}
	return app.None{}, b.record(ctx, "column.deleted", column.ID, column.Name, changes)
}

// moveTasks gives every task of one column the id and status of another.
func (b *board) moveTasks(ctx context.Context, from, to Column, shift int64) (int64, error) {
	moved, err := b.q.MoveColumnTasks(ctx, db.MoveColumnTasksParams{
		ProjectID: b.project.ID, FromID: from.ID, ToID: to.ID, Status: to.Status, Shift: shift, Now: b.tx.Now(),
	})
	if err != nil {
		return 0, err
	}
	b.tasks[from.Status] -= moved.Counted
	b.tasks[to.Status] += moved.Counted
	b.cards[from.ID] -= from.CardCount
	b.cards[to.ID] += from.CardCount
	return moved.Total, b.countSubtasks(ctx, moved.ParentIds...)
}
