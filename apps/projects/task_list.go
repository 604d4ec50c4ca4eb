package projects

import (
	"context"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

// taskColumns are what taskFields scans.
const taskColumns = `t.id, t.project_id, t.parent_id, t.title, t.description, t.status, t.column_id, t.position,
	t.assignee_id, t.priority, t.due_date, t.label_ids, t.archived, t.subtask_count, t.subtasks_done, t.comment_count,
	t.created_by, t.created_at, t.updated_at, t.completed_at`

func taskFields(t *db.ProjectsTask) []any {
	return []any{
		&t.ID, &t.ProjectID, &t.ParentID, &t.Title, &t.Description, &t.Status, &t.ColumnID, &t.Position,
		&t.AssigneeID, &t.Priority, &t.DueDate, &t.LabelIds, &t.Archived, &t.SubtaskCount, &t.SubtasksDone, &t.CommentCount,
		&t.CreatedBy, &t.CreatedAt, &t.UpdatedAt, &t.CompletedAt,
	}
}

var (
	taskIDKey  = idKey("t.id")
	dueDateKey = sortKey{"t.due_date", "?::date", func(p place) any { return p.Date }}
	columnKey  = sortKey{"t.column_id", "?::uuid", func(p place) any { return p.Column }}
)

func dueDatePlace(t Task) place { return place{Date: storedDate(t.DueDate), ID: t.ID} }

var taskOrders = map[string]order[Task]{
	"created_at": {[]sortKey{timeKey("t.created_at"), taskIDKey}, func(t Task) place { return place{Time: t.CreatedAt, ID: t.ID} }},
	"updated_at": {[]sortKey{timeKey("t.updated_at"), taskIDKey}, func(t Task) place { return place{Time: t.UpdatedAt, ID: t.ID} }},
	"title":      {[]sortKey{textKey("t.title"), taskIDKey}, func(t Task) place { return place{Text: t.Title, ID: t.ID} }},
	"due_date":   {[]sortKey{dueDateKey, taskIDKey}, dueDatePlace},
	"priority":   {[]sortKey{numberKey("t.priority"), taskIDKey}, func(t Task) place { return place{Number: int64(priorityRank(t.Priority)), ID: t.ID} }},
	"position":   {[]sortKey{columnKey, numberKey("t.position"), taskIDKey}, func(t Task) place { return place{Column: t.ColumnID, Number: t.Position, ID: t.ID} }},
}

// taskIndexes holds the condition of each order's index; the migration says why.
var taskIndexes = map[string]string{
	"created_at": "t.created_at > '-infinity'",
	"updated_at": "t.updated_at > '-infinity'",
	"title":      "t.title <> ''",
	"due_date":   "t.due_date > '-infinity'",
	"priority":   "t.priority >= 0",
	"position":   "t.status <> ''",
}

type tasksQuery struct {
	inProject
	app.Paging
	Archived   *bool        `query:"archived" doc:"If absent, both archived and other tasks."`
	Subtask    *bool        `query:"subtask" doc:"If absent, both tasks and subtasks."`
	Assigned   *bool        `query:"assigned" doc:"Whether it has an assignee."`
	Status     []string     `query:"status" enum:"todo,in_progress,done" maxItems:"3" doc:"Any of these, separated by commas."`
	Priority   []string     `query:"priority" enum:"none,low,medium,high,urgent" maxItems:"5" doc:"Any of these, separated by commas."`
	ColumnID   *app.ID      `query:"column_id" doc:"The id of one of the project's columns."`
	ParentID   *app.ID      `query:"parent_id" doc:"The id of one of the project's tasks, to list its subtasks."`
	LabelID    *app.ID      `query:"label_id" doc:"The id of one of the project's labels."`
	AssigneeID *app.ID      `query:"assignee_id" doc:"A user's id."`
	DueFrom    *pgtype.Date `query:"due_from" doc:"Due on this day or later."`
	DueTo      *pgtype.Date `query:"due_to" doc:"Due on this day or earlier."`
}

// listTasks is one statement, unless the page is empty: any row proves that the
// project is visible and that the filters' ids are its own.
func listTasks(ctx context.Context, tx app.Tx, in *tasksQuery) (app.List[Task], error) {
	l := selectFrom("SELECT " + taskColumns + " FROM projects_tasks t")
	l.where("t.project_id = ?", in.ProjectID)
	l.where("EXISTS (SELECT FROM projects_projects p WHERE p.id = $1 AND "+visibleSQL+")", visibleArgs(tx)...)
	// A parent's subtasks, and a column in its own order, have better indexes.
	if by := strings.TrimPrefix(in.Sort, "-"); in.ParentID == nil && (in.ColumnID == nil || by != "position") {
		l.where(taskIndexes[by])
	}
	in.filter(l)

	var row db.ProjectsTask
	fields := taskFields(&row)
	list, err := fetchPage(ctx, tx, l, in.Paging, taskOrders, func(r pgx.CollectableRow) (Task, error) {
		err := r.Scan(fields...)
		return toTask(row), err
	}, itself)
	if err == nil && len(list.Items) == 0 {
		err = in.checkIDs(ctx, tx)
	}
	return list, err
}

func itself[T any](item T) T { return item }

func (in *tasksQuery) filter(l *listing) {
	l.whereIs("t.archived", in.Archived)
	l.whereIs("t.parent_id IS NOT NULL", in.Subtask)
	l.whereIs("t.assignee_id IS NOT NULL", in.Assigned)
	l.search("t", in.Paging)
	if in.Status != nil {
		l.where("t.status = ANY (?)", in.Status)
	}
	if in.Priority != nil {
		l.where("t.priority = ANY (?)", convert(in.Priority, priorityRank))
	}
	if in.ColumnID != nil {
		l.where("t.column_id = ?", *in.ColumnID)
	}
	if in.ParentID != nil {
		l.where("t.parent_id = ?", *in.ParentID)
	}
	if in.LabelID != nil {
		l.where("? = ANY (t.label_ids)", *in.LabelID)
	}
	if in.AssigneeID != nil {
		l.where("t.assignee_id = ?", *in.AssigneeID)
	}
	if in.DueFrom != nil {
		l.where("t.due_date >= ? AND t.due_date < 'infinity'", *in.DueFrom)
	}
	if in.DueTo != nil {
		l.where("t.due_date <= ?", *in.DueTo)
	}
}

func (in *tasksQuery) checkIDs(ctx context.Context, tx app.Tx) error {
	if _, err := findProject(ctx, tx, in.ProjectID); err != nil {
		return err
	}
	if in.ColumnID != nil {
		all, err := columnsOf(ctx, tx, in.ProjectID)
		if err != nil {
			return err
		}
		if _, found := all.byID(*in.ColumnID); !found {
			return unknownColumn("column_id")
		}
	}
	if in.ParentID != nil {
		if _, err := namedTask(ctx, tx, in.ProjectID, "parent_id", *in.ParentID); err != nil {
			return err
		}
	}
	if in.LabelID != nil {
		if err := checkLabels(ctx, tx, in.ProjectID, "label_id", *in.LabelID); err != nil {
			return err
		}
	}
	if in.AssigneeID != nil {
		return checkKnown(ctx, tx, "assignee_id", *in.AssigneeID)
	}
	return nil
}

// MyTask is a task with the name of its project.
type MyTask struct {
	Task
	ProjectName string `json:"project_name"`
}

var myTaskOrders = map[string]order[MyTask]{
	"due_date": {[]sortKey{dueDateKey, taskIDKey}, func(t MyTask) place { return dueDatePlace(t.Task) }},
}

func listMyTasks(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (app.List[MyTask], error) {
	l := selectFrom("SELECT " + taskColumns + ", p.name FROM projects_tasks t JOIN projects_projects p ON p.tenant_id = t.tenant_id AND p.id = t.project_id")
	l.where("t.assignee_id = ? AND NOT t.archived AND t.status <> 'done' AND NOT p.archived", tx.User())
	l.where(visibleSQL, visibleArgs(tx)...)
	l.search("t", in.Paging)

	var row db.ProjectsTask
	var projectName string
	fields := append(taskFields(&row), &projectName)
	return fetchPage(ctx, tx, l, in.Paging, myTaskOrders, func(r pgx.CollectableRow) (MyTask, error) {
		err := r.Scan(fields...)
		return MyTask{toTask(row), projectName}, err
	}, itself)
}
