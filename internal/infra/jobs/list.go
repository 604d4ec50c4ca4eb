package jobs

import (
	"context"
	"encoding/json"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
)

// ErrUnknown is a job that the queue does not have.
var ErrUnknown = river.ErrNotFound

// states gives River's states the names that operators see.
var states = map[string]string{
	"retrying": "retryable", "abandoned": "discarded", "running": "running", "waiting": "available", "scheduled": "scheduled", "done": "completed",
}

// Row is a job in the queue.
type Row struct {
	ID       int64
	Name     string
	Tenant   uuid.UUID
	Attempts int
	Error    string
	DueAt    time.Time
}

// Counts says how many jobs each state has.
func (q *Queue) Counts(ctx context.Context) (map[string]int64, error) {
	rows, _ := q.pool.Query(ctx, "SELECT state::text, count(*) FROM "+schema+".river_job GROUP BY 1")
	stored := map[string]int64{}
	var state string
	var n int64
	_, err := pgx.ForEachRow(rows, []any{&state, &n}, func() error { stored[state] = n; return nil })
	counts := map[string]int64{}
	for name, state := range states {
		counts[name] = stored[state]
	}
	return counts, err
}

// List returns the jobs in a state whose name holds search, newest first.
func (q *Queue) List(ctx context.Context, state, search string, before *int64, limit int32) ([]Row, error) {
	rows, _ := q.pool.Query(ctx, `
		SELECT id, coalesce(args ->> 'name', kind), (args ->> 'tenant')::uuid, attempt, coalesce(left(errors[cardinality(errors)] ->> 'error', 500), ''), scheduled_at
		FROM `+schema+`.river_job WHERE state = $1::text::`+schema+`.river_job_state AND ($2::bigint IS NULL OR id < $2) AND strpos(coalesce(args ->> 'name', kind), $3) > 0
		ORDER BY id DESC LIMIT $4`, states[state], before, search, limit)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Row])
}

// Retry runs a job now, whatever its state, and returns its name.
func (q *Queue) Retry(ctx context.Context, id int64) (string, error) {
	job, err := q.client.JobRetry(ctx, id)
	if err != nil {
		return "", err
	}
	ref := Ref{Name: job.Kind}
	err = json.Unmarshal(job.EncodedArgs, &ref)
	return ref.Name, err
}
