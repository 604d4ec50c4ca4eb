package projects

import (
	"context"
	"maps"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

// The statuses of tasks and columns.
const (
	todo       = "todo"
	inProgress = "in_progress"
	done       = "done"
)

var errArchived = app.Conflict("project_archived", "This project is archived. Restore it to change what is in it.")

// boardEvent says that a project changed. It holds no content, so listeners
// fetch what they may see. Revision rises by one, which shows a missed event.
type boardEvent struct {
	Action    string `json:"action"`
	ProjectID app.ID `json:"project_id"`
	ObjectID  app.ID `json:"object_id"`
	Revision  int64  `json:"revision"`
}

var (
	boardChannel = app.Channel[boardEvent]{Name: "board", Need: read, Allow: func(ctx context.Context, tx app.Tx, id app.ID) (bool, error) {
		_, err := findProject(ctx, tx, id)
		return err == nil, err
	}}
	// overviewChannel says only that some project changed, for the pages that span them.
	overviewChannel = app.Channel[app.None]{Name: "overview", Need: read}
)

func announce(tx app.Tx, action string, project, object app.ID, revision int64) {
	tx.Publish(boardChannel.Event(boardEvent{action, project, object, revision}).For(project))
	tx.Signal(overviewChannel.Event(app.None{}))
}

// board is a project that is locked for one change. Changes to a project take
// turns, so what a handler reads stays true until it commits.
type board struct {
	tx app.Tx
	// piped is for writes whose result nobody waits for.
	q, piped *db.Queries
	project  Project
	// read is what columns has returned. A change to them must not use it afterwards.
	read columns

	// What the change adds to the counters, by status and by column.
	tasks map[string]int32
	cards map[app.ID]int32
}

func newBoard(tx app.Tx, locked Project) *board {
	return &board{tx: tx, q: db.New(tx), piped: db.New(tx.Pipelined()), project: locked, tasks: map[string]int32{}, cards: map[app.ID]int32{}}
}

func lockProject(ctx context.Context, tx app.Tx, id app.ID) (*board, error) {
	row, err := db.New(tx).LockProject(ctx, id)
	if err != nil {
		return nil, err
	}
	project := toProject(row)
	if !canSee(tx, project) {
		return nil, app.ErrNotFound
	}
	return newBoard(tx, project), nil
}

// openBoard locks a project in order to change what is in it.
func openBoard(ctx context.Context, tx app.Tx, id app.ID) (*board, error) {
	b, err := lockProject(ctx, tx, id)
	if err == nil && b.project.Archived {
		return nil, errArchived
	}
	return b, err
}

func (b *board) columns(ctx context.Context) (_ columns, err error) {
	if b.read == nil {
		b.read, err = columnsOf(ctx, b.tx, b.project.ID)
	}
	return b.read, err
}

// count adds a task to the counters, or with -1 takes it out.
func (b *board) count(t Task, n int32) {
	if t.Archived {
		return
	}
	b.tasks[t.Status] += n
	if t.ParentID == nil {
		b.cards[t.ColumnID] += n
	}
}

// record ends a change: it saves the counters, audits and announces.
func (b *board) record(ctx context.Context, action string, object app.ID, name string, changes app.Changes) error {
	maps.DeleteFunc(b.cards, func(_ app.ID, n int32) bool { return n == 0 })
	for column, n := range b.cards {
		if err := b.piped.CountCards(ctx, db.CountCardsParams{ProjectID: b.project.ID, ID: column, Change: n}); err != nil {
			return err
		}
	}
	p := &b.project
	p.Revision, p.UpdatedAt = p.Revision+1, b.tx.Now()
	p.setCounts(Counts{p.Counts.Todo + b.tasks[todo], p.Counts.InProgress + b.tasks[inProgress], p.Counts.Done + b.tasks[done]})
	b.tx.Audit(action, object, name, changes)
	announce(b.tx, action, p.ID, object, p.Revision)
	return b.piped.AdvanceProject(ctx, db.AdvanceProjectParams{
		ID: p.ID, Now: p.UpdatedAt, Todo: b.tasks[todo], InProgress: b.tasks[inProgress], Done: b.tasks[done],
	})
}

// find returns the first item that matches.
func find[T any](items []T, match func(T) bool) (item T, found bool) {
	if i := slices.IndexFunc(items, match); i >= 0 {
		return items[i], true
	}
	return item, false
}

// convert maps rows to replies, and never gives nil.
func convert[R, T any](rows []R, to func(R) T) []T {
	items := make([]T, len(rows))
	for i, row := range rows {
		items[i] = to(row)
	}
	return items
}
