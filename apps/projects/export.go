package projects

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

var exportHeader = []string{
	"Project", "Title", "Description", "Column", "Status", "Priority", "Assignee", "Due date", "Labels", "Archived",
	"Creator", "Created", "Updated", "Completed at", "ID", "Parent", "Project ID", "Private project",
}

// exporter writes every project's tasks, with a comment in each of the last columns, as Jira does.
type exporter struct {
	tx       app.Tx
	out      app.Sheet
	comments int
	project  db.ProjectsProject
	labels   []Label
}

func exportTasks(ctx context.Context, tx app.Tx, out app.Sheet) error {
	most, err := db.New(tx).MostComments(ctx)
	if err != nil {
		return err
	}
	projects, err := db.New(tx).AllProjects(ctx)
	if err := cmp.Or(err, out.Row(slices.Concat(exportHeader, slices.Repeat([]string{"Comment"}, int(most)))...)); err != nil {
		return err
	}
	for _, project := range projects {
		e := &exporter{tx: tx, out: out, comments: int(most), project: project}
		if e.labels, err = labelsOf(ctx, tx, project.ID); err != nil {
			return err
		}
		columns, err := columnsOf(ctx, tx, project.ID)
		for i := 0; err == nil && i < len(columns); i++ {
			err = e.column(ctx, columns[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *exporter) column(ctx context.Context, column Column) error {
	q := db.New(e.tx)
	for page := (db.ColumnTasksAfterParams{ColumnID: column.ID, Position: math.MinInt64, FetchRows: rowsPerBatch}); ; {
		rows, err := q.ColumnTasksAfter(ctx, page)
		if err != nil || len(rows) == 0 {
			return err
		}
		found, err := q.CommentsOn(ctx, convert(rows, func(row db.ProjectsTask) app.ID { return row.ID }))
		if err != nil {
			return err
		}
		comments := map[app.ID][]db.ProjectsComment{}
		for _, c := range found {
			comments[c.TaskID] = append(comments[c.TaskID], c)
		}
		for _, row := range rows {
			if err := e.task(ctx, column, toTask(row), comments[row.ID]); err != nil {
				return err
			}
			page.Position, page.ID = row.Position, row.ID
		}
	}
}

func (e *exporter) task(ctx context.Context, column Column, t Task, comments []db.ProjectsComment) (err error) {
	person := func(id *app.ID) string {
		name, failure := e.out.Person(ctx, id)
		err = cmp.Or(err, failure)
		return name
	}
	moment := func(at time.Time) string { return at.UTC().Format(time.RFC3339Nano) }
	var due, completed, parent string
	if t.DueDate != nil {
		due = t.DueDate.Time.Format(time.DateOnly)
	}
	if t.CompletedAt != nil {
		completed = moment(*t.CompletedAt)
	}
	if t.ParentID != nil {
		parent = t.ParentID.String()
	}
	var labels []string
	for _, label := range e.labels {
		if slices.Contains(t.LabelIDs, label.ID) {
			labels = append(labels, label.Name)
		}
	}
	cells := []string{
		e.project.Name, t.Title, t.Description, column.Name, t.Status, t.Priority, person(t.AssigneeID), due, e.out.List(labels), strconv.FormatBool(t.Archived),
		person(t.CreatedBy), moment(t.CreatedAt), moment(t.UpdatedAt), completed, t.ID.String(), parent, e.project.ID.String(), strconv.FormatBool(e.project.Private),
	}
	// One that is written during the export may find no column.
	cells = append(cells, make([]string, e.comments)...)
	for i, c := range comments[:min(len(comments), e.comments)] {
		cells[len(exportHeader)+i] = moment(c.CreatedAt) + ";" + person(&c.AuthorID) + ";" + c.Text
	}
	return cmp.Or(err, e.out.Row(cells...))
}
