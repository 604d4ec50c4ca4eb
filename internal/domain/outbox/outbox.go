// Package outbox lets jobs and events commit with a tenant's rows, on any tier,
// and relays them afterwards.
package outbox

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/outbox/db"
	"github.com/oselia-platform/oselia/internal/infra/jobs"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

const (
	kindJob   = "job"
	kindEvent = "event"
)

// Event is a published event, on its way to listeners.
type Event struct {
	Tenant  uuid.UUID
	Channel string
	Key     uuid.UUID
	// Users is nil unless the event is addressed.
	Users []uuid.UUID
	Data  json.RawMessage
}

// AddJob writes a job when s commits.
func AddJob(ctx context.Context, s *pg.Session, name string, user uuid.UUID, args any, due time.Time) error {
	payload, err := json.Marshal(args)
	if err != nil {
		return fmt.Errorf("encode job %s: %w", name, err)
	}
	return db.New(s.AtCommit()).Add(ctx, db.AddParams{ID: app.NewID(), Kind: kindJob, Name: name, Subject: user, Payload: payload, DueAt: due})
}

// FindJob returns a waiting job's name, user and arguments, or pgx.ErrNoRows if it is done.
func FindJob(ctx context.Context, s *pg.Session, id uuid.UUID) (name string, user uuid.UUID, args json.RawMessage, err error) {
	row, err := db.New(s).Job(ctx, id)
	return row.Name, row.Subject, row.Payload, err
}

// ClaimJob removes a job as part of s and returns its arguments, or
// pgx.ErrNoRows if another transaction got there first.
func ClaimJob(ctx context.Context, s *pg.Session, id uuid.UUID) (json.RawMessage, error) {
	return db.New(s).ClaimJob(ctx, id)
}

// JobsDue lists the jobs whose time has come.
func JobsDue(ctx context.Context, s *pg.Session, now time.Time) (due []jobs.Ref, err error) {
	rows, err := db.New(s).JobsDue(ctx, now)
	for _, row := range rows {
		due = append(due, jobs.Ref{Tenant: row.TenantID, ID: row.ID, Name: row.Name})
	}
	return due, err
}
