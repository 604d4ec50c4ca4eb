package backup

import (
	"context"
	"errors"
	"io"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/backup/db"
	"github.com/oselia-platform/oselia/internal/infra/depot"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/plain"
)

const (
	lookEvery  = 30 * time.Second
	retryAfter = time.Hour
	nameFormat = "backup-20060102T150405Z.oselia"
)

// storedName keeps retention away from any other file in the depot.
var storedName = regexp.MustCompile(`^backup-\d{8}T\d{6}Z\.oselia$`)

var errNoDepot = app.Conflict("no_backups", "No place for backups is set. Give one with backup-url.")

// Run takes a backup whenever one is due, on one node, until ctx ends.
func (s *Service) Run(ctx context.Context) {
	for asked := false; s.Depot != nil; {
		if _, err := s.RunOnce(ctx, asked); err != nil && ctx.Err() == nil && !pg.IsUnavailable(err) {
			s.Runner.Logger.ErrorContext(ctx, "the scheduled backup failed", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-s.asked:
			asked = true
		case <-time.After(lookEvery):
			asked = false
		}
	}
}

// Ask has this node take a backup now, unless one is under way.
func (s *Service) Ask(ctx context.Context) error {
	if s.Depot == nil {
		return errNoDepot
	}
	select {
	case s.asked <- struct{}{}:
		s.Runner.NoteForOperators(ctx, app.ID{}, "", "backup.asked", nil)
	default:
	}
	return nil
}

// RunOnce takes a backup if one is due or forced and no other node is at it, and reports whether it tried.
func (s *Service) RunOnce(ctx context.Context, forced bool) (bool, error) {
	if s.Depot == nil {
		return false, errNoDepot
	}
	now := s.registry.Now().UTC()
	run := db.BeginRunParams{ID: app.NewID(), Now: now, SucceededSince: now.Add(-s.Every), FailedSince: now.Add(-min(s.Every, retryAfter))}
	if forced {
		run.SucceededSince, run.FailedSince = now, now
	}
	if err := s.queries.BuryDeadRuns(ctx); err != nil {
		return false, err
	}
	if begun, err := s.queries.BeginRun(ctx, run); begun == 0 || err != nil {
		return false, err
	}
	alive, stop := context.WithCancel(ctx)
	var group sync.WaitGroup
	group.Go(func() {
		for ticker := time.NewTicker(lookEvery); ; {
			select {
			case <-alive.Done():
				return
			case <-ticker.C:
				_ = s.queries.KeepAlive(alive, run.ID) // the next one may do
			}
		}
	})
	err := s.store(ctx, now.Format(nameFormat))
	stop()
	group.Wait()
	end := db.EndRunParams{ID: run.ID}
	if err != nil {
		end.Failure = plain.Clip(err.Error(), 1000)
	}
	return true, errors.Join(err, s.queries.EndRun(context.WithoutCancel(ctx), end))
}

// store removes old backups only after a new one that lacks nothing.
func (s *Service) store(ctx context.Context, name string) error {
	var outcome Outcome
	err := s.Depot.Put(ctx, name, func(w io.Writer) (err error) {
		outcome, err = s.Backup(ctx, w, nil)
		return err
	})
	if err = errors.Join(err, outcome.Incomplete()); err != nil {
		return err
	}
	stored, err := Stored(ctx, s.Depot)
	for _, old := range stored[min(s.Keep, len(stored)):] {
		err = errors.Join(err, s.Depot.Remove(ctx, old.Name))
	}
	return err
}

// Stored lists the scheduled backups, newest first.
func Stored(ctx context.Context, place depot.Depot) ([]depot.File, error) {
	if place == nil {
		return nil, errNoDepot
	}
	files, err := place.List(ctx)
	files = slices.DeleteFunc(files, func(f depot.File) bool { return !IsStoredName(f.Name) })
	slices.Reverse(files)
	return append([]depot.File{}, files...), err
}

// IsStoredName reports whether a scheduled backup could have a name.
func IsStoredName(name string) bool { return storedName.MatchString(name) }

// Fetch opens a scheduled backup.
func (s *Service) Fetch(ctx context.Context, name string) (io.ReadCloser, error) {
	if s.Depot == nil {
		return nil, errNoDepot
	} else if !IsStoredName(name) {
		return nil, app.ErrNotFound
	}
	file, err := s.Depot.Get(ctx, name)
	return file, explained(err)
}

// Run is one attempt at a scheduled backup.
type Run struct {
	StartedAt  time.Time  `json:"started_at"`
	FinishedAt *time.Time `json:"finished_at"`
	Failure    string     `json:"failure"`
}

// LastRun is nil if there has been none.
func (s *Service) LastRun(ctx context.Context) (*Run, error) {
	row, err := s.queries.LastRun(ctx)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, nil
	}
	return new(Run(row)), err
}
