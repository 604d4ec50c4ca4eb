package projects

import (
	"cmp"
	"context"
	"crypto/md5" //nolint:gosec // it only tells texts apart, as PostgreSQL does
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

const rowsPerBatch = 500

// taskRow and commentRow have their tables' column names.
type taskRow struct {
	ID          app.ID     `json:"id"`
	ParentID    *app.ID    `json:"parent_id"`
	ColumnID    app.ID     `json:"column_id"`
	Status      string     `json:"status"`
	Position    int64      `json:"position"`
	Title       string     `json:"title"`
	Description string     `json:"description"`
	Search      string     `json:"search"`
	AssigneeID  *app.ID    `json:"assignee_id"`
	Priority    int16      `json:"priority"`
	DueDate     string     `json:"due_date"`
	LabelIDs    []app.ID   `json:"label_ids"`
	Archived    bool       `json:"archived"`
	CreatedBy   *app.ID    `json:"created_by"`
	CreatedAt   time.Time  `json:"created_at"`
	UpdatedAt   time.Time  `json:"updated_at"`
	CompletedAt *time.Time `json:"completed_at"`
}

type commentRow struct {
	ID        app.ID    `json:"id"`
	TaskID    app.ID    `json:"task_id"`
	AuthorID  app.ID    `json:"author_id"`
	Text      string    `json:"text"`
	Search    string    `json:"search"`
	CreatedAt time.Time `json:"created_at"`
}

// writer adds what is new in a draft to its project. A dry run writes the project, its columns
// and its labels too, which are few, and leaves out tasks and comments.
type writer struct {
	*board
	in    app.Import
	draft *draftProject
	// known are the draft's tasks that are here already.
	known    map[app.ID]db.KnownTasksRow
	columns  columns
	placed   map[*draftColumn]Column
	labels   map[string]app.ID
	position int64
	progress func(tasks int) error
}

func writeProjects(ctx context.Context, tx app.Tx, in app.Import, drafts ...*draftProject) error {
	written, total := 0, 0
	for _, draft := range drafts {
		total += len(draft.tasks)
	}
	for _, draft := range drafts {
		w := &writer{in: in, draft: draft, known: map[app.ID]db.KnownTasksRow{}, placed: map[*draftColumn]Column{}, labels: map[string]app.ID{}}
		w.progress = func(tasks int) error {
			written += tasks
			return in.Progress(ctx, written, total)
		}
		if err := w.write(ctx, tx); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) write(ctx context.Context, tx app.Tx) error {
	for _, task := range w.draft.tasks {
		task.fit(w.in)
	}
	flatten(w.in, w.draft.tasks)
	isNew, err := w.open(ctx, tx)
	if err != nil {
		return err
	}
	fresh := slices.DeleteFunc(slices.Clone(w.draft.tasks), func(t *draftTask) bool { return w.known[t.id].ID == t.id })
	w.in.Count("tasks", len(fresh), len(w.known))
	if len(fresh) > 0 {
		err = tx.Take(ctx, taskQuota, int64(len(fresh)))
	}
	if err == nil && (isNew || len(fresh) > 0) {
		err = cmp.Or(w.addColumns(ctx, isNew), w.addLabels(ctx, isNew, fresh))
	}
	if err == nil {
		err = w.addTasks(ctx, fresh)
	}
	if err != nil {
		return err
	}
	comments, err := w.addComments(ctx)
	if err != nil || (!isNew && len(fresh)+comments == 0) {
		return err
	}
	return w.record(ctx, "project.imported", w.project.ID, w.project.Name, app.Changes{"tasks": {To: len(fresh)}})
}

// open locks the project that has the draft's tasks or its id, and else adds one.
func (w *writer) open(ctx context.Context, tx app.Tx) (isNew bool, err error) {
	q, draft := db.New(tx), w.draft
	for batch := range slices.Chunk(draft.tasks, rowsPerBatch) {
		rows, err := q.KnownTasks(ctx, convert(batch, func(t *draftTask) app.ID { return t.id }))
		if err != nil {
			return false, err
		}
		for _, row := range rows {
			w.known[row.ID], draft.id = row, row.ProjectID
		}
	}
	row, err := q.LockProject(ctx, draft.id)
	if isNew = errors.Is(err, pgx.ErrNoRows); isNew {
		if err := tx.Take(ctx, projectQuota, 1); err != nil {
			return false, err
		}
		name := cmp.Or(line(draft.name, 200), "Imported")
		params := db.CreateProjectParams{
			ID: draft.id, Name: name, Description: fmt.Sprintf("%.*s", maxImportedText, draft.description), Status: "active",
			MemberIds: editSet(draft.members, nil, nil), Private: draft.private, Now: tx.Now(),
		}
		if params.Search = searchText(name, params.Description); tx.User() != (app.ID{}) {
			params.OwnerID = new(tx.User())
		}
		if len(params.MemberIds) > maxMembers {
			params.MemberIds = params.MemberIds[:maxMembers]
			w.in.Omit(manyMembers, name)
		}
		if row, err = q.CreateProject(ctx, params); err == nil && draft.archived {
			err = q.SaveProject(ctx, db.SaveProjectParams{
				ID: row.ID, Name: row.Name, Description: row.Description, Search: row.Search, Status: row.Status,
				OwnerID: row.OwnerID, MemberIds: row.MemberIds, Private: row.Private, Archived: true,
			})
		}
		w.in.Count("projects", 1, 0)
	} else {
		w.in.Count("projects", 0, 1)
	}
	if err != nil {
		return false, err
	}
	w.board = newBoard(tx, toProject(row))
	w.position, err = q.LastPositionIn(ctx, row.ID)
	return isNew, err
}

// addColumns ends with a column for each status, for the tasks that have no other.
func (w *writer) addColumns(ctx context.Context, isNew bool) (err error) {
	if w.columns, err = columnsOf(ctx, w.tx, w.project.ID); err != nil {
		return err
	}
	add := func(id app.ID, name, status string) error {
		row, err := w.q.CreateColumn(ctx, db.CreateColumnParams{ProjectID: w.project.ID, ID: id, Name: name, Status: status, Position: w.columns.size()})
		w.columns = append(w.columns, toColumn(row))
		return err
	}
	for _, draft := range w.draft.columns {
		id, name := importedID("column", w.project.ID.String(), draft.key), cmp.Or(line(draft.name, 100), "Untitled")
		column, found := w.columns.byID(id)
		if !found && !isNew {
			column, found = find(w.columns, func(c Column) bool { return app.Fold(c.Name) == app.Fold(name) })
		}
		switch {
		case found:
			w.placed[draft] = column
		case len(w.columns) >= maxColumns-len(firstColumns):
			w.in.Omit(manyColumns, name)
		default:
			if err := add(id, name, draft.status); err != nil {
				return err
			}
			w.placed[draft] = w.columns[len(w.columns)-1]
		}
	}
	for rank, usual := range firstColumns {
		if _, found := w.columns.byStatus(usual.Status); found {
			continue
		}
		if err := add(app.NewID(), usual.Name, usual.Status); err != nil {
			return err
		}
		// It goes before the first column of a later status.
		last := len(w.columns) - 1
		if at := slices.IndexFunc(w.columns, func(c Column) bool { return rankOf(c.Status) > rank }); at >= 0 {
			w.columns = slices.Insert(w.columns[:last], at, w.columns[last])
			if err := w.orderColumns(ctx, w.columns); err != nil {
				return err
			}
		}
	}
	return nil
}

func rankOf(status string) int { return slices.Index([]string{todo, inProgress, done}, status) }

var labelColors = []string{"blue", "green", "orange", "purple", "teal", "pink", "yellow", "red", "gray"}

func labelKey(name string) string { return app.Fold(line(name, 60)) }

func (w *writer) addLabels(ctx context.Context, isNew bool, fresh []*draftTask) error {
	labels, err := labelsOf(ctx, w.tx, w.project.ID)
	if err != nil {
		return err
	}
	for _, label := range labels {
		w.labels[labelKey(label.Name)] = label.ID
	}
	var wanted []Label
	if isNew {
		wanted = slices.Clone(w.draft.labels)
	}
	for _, task := range fresh {
		wanted = append(wanted, convert(task.labels, func(name string) Label { return Label{Name: name} })...)
	}
	for _, label := range wanted {
		key := labelKey(label.Name)
		if _, handled := w.labels[key]; handled || key == "" {
			continue
		}
		if w.labels[key] = (app.ID{}); len(w.labels) > maxLabels {
			w.in.Omit(manyLabels, label.Name)
			continue
		}
		w.labels[key] = app.NewID()
		color := cmp.Or(label.Color, labelColors[(len(w.labels)-1)%len(labelColors)])
		if err := w.q.CreateLabel(ctx, db.CreateLabelParams{ProjectID: w.project.ID, ID: w.labels[key], Name: line(label.Name, 60), Color: color}); err != nil {
			return err
		}
		w.in.Count("labels", 1, 0)
	}
	return nil
}

func (w *writer) addTasks(ctx context.Context, fresh []*draftTask) error {
	rows, parents := convert(fresh, w.row), map[app.ID]bool{}
	slices.SortStableFunc(rows, func(a, b taskRow) int { return depth(a) - depth(b) })
	for batch := range slices.Chunk(rows, rowsPerBatch) {
		for i, row := range batch {
			if batch[i].Search = searchText(row.Title, row.Description); row.ParentID != nil {
				parents[*row.ParentID] = true
			}
			w.count(Task{Status: row.Status, ColumnID: row.ColumnID, ParentID: row.ParentID, Archived: row.Archived}, 1)
		}
		err := insert(w, batch, func(rows []byte) error {
			return w.q.ImportTasks(ctx, db.ImportTasksParams{ProjectID: w.project.ID, Rows: rows})
		})
		if clear(batch); err == nil {
			err = w.progress(len(batch))
		}
		if err != nil {
			return err
		}
	}
	for batch := range slices.Chunk(slices.Collect(maps.Keys(parents)), rowsPerBatch) {
		if err := w.countSubtasks(ctx, batch...); err != nil {
			return err
		}
	}
	return nil
}

func depth(row taskRow) int {
	if row.ParentID == nil {
		return 0
	}
	return 1
}

func insert[R any](w *writer, batch []R, query func(rows []byte) error) error {
	if w.in.DryRun() || len(batch) == 0 {
		return nil
	}
	rows, err := json.Marshal(batch)
	if err != nil {
		return err
	}
	return query(rows)
}

func (w *writer) row(t *draftTask) taskRow {
	column, placed := w.placed[t.column]
	status := t.status
	if status == "" && t.column != nil {
		status = cmp.Or(column.Status, t.column.status)
	}
	if status = cmp.Or(status, todo); column.Status != status {
		if column, _ = w.columns.byStatus(status); placed {
			w.in.Omit(otherColumn, t.title)
		}
	}
	// Tasks with no time of their own keep the file's order.
	w.position += gap
	t.created = cmp.Or(t.created, w.tx.Now().Truncate(time.Second).Add(time.Duration(w.position/gap)*time.Microsecond))
	row := taskRow{
		ID: t.id, ColumnID: column.ID, Status: status, Position: w.position, Title: t.title, Description: t.description,
		AssigneeID: t.assignee, Priority: priorityRank(cmp.Or(t.priority, "none")), DueDate: "infinity", Archived: t.archived,
		CreatedBy: t.creator, CreatedAt: t.created, UpdatedAt: cmp.Or(t.updated, t.completed, t.created),
		LabelIDs: editSet(convert(t.labels, func(name string) app.ID { return w.labels[labelKey(name)] }), nil, []app.ID{{}}),
	}
	if len(row.LabelIDs) > maxTaskLabels {
		row.LabelIDs = row.LabelIDs[:maxTaskLabels]
		w.in.Omit(manyLabels, t.title)
	}
	if !t.due.IsZero() {
		row.DueDate = t.due.Format(time.DateOnly)
	}
	if status == done {
		row.CompletedAt = new(cmp.Or(t.completed, row.UpdatedAt))
	}
	if t.parent == nil {
		return row
	}
	switch parent, known := w.known[t.parent.id]; {
	case !known:
		row.ParentID, row.Archived = &t.parent.id, row.Archived || t.parent.archived
	case parent.ProjectID == w.project.ID:
		row.ParentID, row.Archived = cmp.Or(parent.ParentID, &parent.ID), row.Archived || parent.Archived
	default:
		w.in.Omit(lostParent, t.title)
	}
	return row
}

// addComments also knows a comment by its time and text: one from our own export has another id.
func (w *writer) addComments(ctx context.Context) (added int, err error) {
	mark := func(task app.ID, at time.Time, digest string) string { return fmt.Sprint(task, at.Unix(), digest) }
	commented := slices.DeleteFunc(slices.Clone(w.draft.tasks), func(t *draftTask) bool { return len(t.comments) == 0 })
	for batch := range slices.Chunk(commented, rowsPerBatch) {
		stored, err := w.q.KnownComments(ctx, convert(batch, func(t *draftTask) app.ID { return t.id }))
		if err != nil {
			return 0, err
		}
		known := map[string]bool{}
		for _, c := range stored {
			known[c.ID.String()], known[mark(c.TaskID, c.CreatedAt, c.Digest)] = true, true
		}
		var rows []commentRow
		for _, t := range batch {
			var last time.Time
			for _, c := range t.comments {
				id, at := importedID("comment", t.id.String(), c.key), cmp.Or(c.at, t.created, w.tx.Now())
				// Those of one minute keep their order.
				if !at.After(last) && last.Sub(at) < time.Second {
					at = last.Add(time.Microsecond)
				}
				last = at
				task, old := w.known[t.id]
				switch {
				case known[id.String()] || known[mark(t.id, at, fmt.Sprintf("%x", md5.Sum([]byte(c.text))))]: //nolint:gosec // see the import
					w.in.Count("comments", 0, 1)
				case old && task.ProjectID != w.project.ID:
					w.in.Omit(otherProject, t.title)
				default:
					known[id.String()], rows = true, append(rows, commentRow{id, t.id, c.author, c.text, app.Fold(c.text), at})
				}
			}
		}
		if err := w.insertComments(ctx, rows); err != nil {
			return 0, err
		}
		added += len(rows)
	}
	return added, nil
}

func (w *writer) insertComments(ctx context.Context, rows []commentRow) error {
	w.in.Count("comments", len(rows), 0)
	for batch := range slices.Chunk(rows, rowsPerBatch) {
		err := insert(w, batch, func(rows []byte) error {
			if err := w.q.ImportComments(ctx, db.ImportCommentsParams{ProjectID: w.project.ID, Rows: rows}); err != nil {
				return err
			}
			return w.q.RecountComments(ctx, slices.Compact(convert(batch, func(c commentRow) app.ID { return c.TaskID })))
		})
		if err := cmp.Or(err, w.progress(0)); err != nil {
			return err
		}
	}
	return nil
}
