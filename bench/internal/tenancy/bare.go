package tenancy

import (
	"context"
	"errors"
	"net/http"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/internal/infra/jsonout"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// bareQuery is Oselia's, with the tenant spelt out because every index starts with it.
const bareQuery = `
	SELECT t.id, t.project_id, t.parent_id, t.title, t.description, t.status, t.column_id, t.position,
		t.assignee_id, t.priority, t.due_date, t.label_ids, t.archived, t.subtask_count, t.subtasks_done, t.comment_count,
		t.created_by, t.created_at, t.updated_at, t.completed_at
	FROM projects_tasks t WHERE t.tenant_id = $1 AND t.project_id = $2 AND t.created_at > '-infinity'
		AND EXISTS (SELECT FROM projects_projects p WHERE p.tenant_id = $1 AND p.id = $2 AND NOT p.private)
	ORDER BY t.created_at, t.id LIMIT (SELECT $3::integer)`

// bareTask is apart from Oselia's own type, so that tuning that one does not move the baseline.
type bareTask struct {
	ID           uuid.UUID    `json:"id"`
	ProjectID    uuid.UUID    `json:"project_id"`
	ParentID     *uuid.UUID   `json:"parent_id"`
	Title        string       `json:"title"`
	Description  string       `json:"description"`
	Status       string       `json:"status"`
	ColumnID     uuid.UUID    `json:"column_id"`
	Position     int64        `json:"position"`
	AssigneeID   *uuid.UUID   `json:"assignee_id"`
	Priority     string       `json:"priority"`
	DueDate      *pgtype.Date `json:"due_date"`
	LabelIDs     []uuid.UUID  `json:"label_ids"`
	Archived     bool         `json:"archived"`
	SubtaskCount int32        `json:"subtask_count"`
	SubtasksDone int32        `json:"subtasks_done"`
	CommentCount int32        `json:"comment_count"`
	CreatedBy    *uuid.UUID   `json:"created_by"`
	CreatedAt    time.Time    `json:"created_at"`
	UpdatedAt    time.Time    `json:"updated_at"`
	CompletedAt  *time.Time   `json:"completed_at"`
}

type barePlace struct {
	Time time.Time `json:"t"`
	ID   uuid.UUID `json:"i"`
}

// startBare runs serveBare in a process of its own, on Oselia's tables.
func startBare(ctx context.Context, r *pair.Rig, oselia *pair.Installation) (process *pair.Process, address string, err error) {
	self, selfErr := os.Executable()
	address, err = pair.FreeAddress(ctx)
	if err := errors.Join(selfErr, err); err != nil {
		return nil, "", err
	}
	process, err = r.Start(pair.Command{Args: []string{self, TasksName, "bare", address, r.Postgres.SuperuserURL(), oselia.Name}})
	if err == nil {
		_, err = process.Await(ctx, func() error {
			_, err := pair.Fetch(ctx, address, pair.Request{Path: "/"}, http.StatusNotFound)
			return err
		})
	}
	return process, address, err
}

// serveBare is net/http and pgxpool, as a role that row-level security passes over. It reads rows and writes
// JSON as Oselia does, so the difference is what the platform adds.
func serveBare(ctx context.Context, address, superuserURL, database string) error {
	config, err := pgxpool.ParseConfig(superuserURL)
	if err != nil {
		return err
	}
	config.MaxConns, config.ConnConfig.Database = clients, database
	config.ConnConfig.RuntimeParams["search_path"], config.ConnConfig.RuntimeParams["jit"] = pg.Shared().Schema, "off"
	config.AfterConnect = func(_ context.Context, conn *pgx.Conn) error {
		pg.RegisterTypes(conn.TypeMap())
		return nil
	}
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return err
	}
	defer pool.Close()
	var project, tenant uuid.UUID
	tenants := map[uuid.UUID]uuid.UUID{}
	rows, _ := pool.Query(ctx, "SELECT id, tenant_id FROM projects_projects")
	if _, err := pgx.ForEachRow(rows, []any{&project, &tenant}, func() error { tenants[project] = tenant; return nil }); err != nil {
		return err
	}

	mux, buffers := http.NewServeMux(), sync.Pool{New: func() any { return new([]byte) }}
	mux.HandleFunc("GET /api/v1/projects/{id}/tasks", func(w http.ResponseWriter, r *http.Request) {
		project, _ := uuid.Parse(r.PathValue("id")) // a bad one has no tasks
		limit, _ := strconv.ParseInt(r.URL.Query().Get("limit"), 10, 32)
		page, err := barePage(context.WithoutCancel(r.Context()), pool, tenants[project], project, max(int32(limit), 1))
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		text := buffers.Get().(*[]byte)
		defer buffers.Put(text)
		*text, _ = jsonout.Append((*text)[:0], page) // the client checks it
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Content-Length", strconv.Itoa(len(*text)))
		_, _ = w.Write(*text)
	})
	server := &http.Server{Addr: address, Handler: mux, ReadHeaderTimeout: time.Minute}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	return server.ListenAndServe()
}

func barePage(ctx context.Context, pool *pgxpool.Pool, tenant, project uuid.UUID, limit int32) (app.List[bareTask], error) {
	var (
		t        bareTask
		priority int16
		due      pgtype.Date
	)
	paging := app.Paging{Limit: limit, Sort: "created_at"}
	tasks := make([]bareTask, 0, paging.Fetch())
	rows, _ := pool.Query(ctx, bareQuery, tenant, project, paging.Fetch())
	_, err := pgx.ForEachRow(rows, []any{
		&t.ID, &t.ProjectID, &t.ParentID, &t.Title, &t.Description, &t.Status, &t.ColumnID, &t.Position,
		&t.AssigneeID, &priority, &due, &t.LabelIDs, &t.Archived, &t.SubtaskCount, &t.SubtasksDone, &t.CommentCount,
		&t.CreatedBy, &t.CreatedAt, &t.UpdatedAt, &t.CompletedAt,
	}, func() error {
		t.Priority = [...]string{"none", "low", "medium", "high", "urgent"}[priority]
		if t.DueDate = nil; due.InfinityModifier == pgtype.Finite {
			t.DueDate = new(due)
		}
		tasks = append(tasks, t)
		return nil
	})
	if err != nil {
		return app.List[bareTask]{}, err
	}
	return app.Page(paging, tasks, func(t bareTask) barePlace { return barePlace{t.CreatedAt, t.ID} }, func(t bareTask) bareTask { return t })
}
